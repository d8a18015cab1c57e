// Push: active vertices scatter along their edges.
//
// It touches only the frontier's edges, so it wins while the frontier is small. A team pays for an atomic
// on each update that succeeds; one thread pays for none.
#pragma once

#include <type_traits>

#include "commonest.hpp"
#include "cpu/engine/frontier/collector.hpp"
#include "screen.hpp"

namespace gs {

// Sends one message. A fused kernel filters the target at once, and a standalone one notes it.
template <bool Fused, class App, class Out>
GS_HOOK void deliver(const App& app, Out& out, Vertex u, typename App::Weight weight, Vertex v) {
  constexpr bool kShared = Out::kShared;
  if (App::kCloses && !Out::kFirstWins && out.closed.template test<kShared>(v)) return;
  if (!app.cond(v)) return;
  if constexpr (Out::kFirstWins) {
    if (!out.closed.template claim<kShared>(v)) return;
    app.template comp<false>(v, app.emit(u, weight, v));
    if (!Fused || out.admit(v)) out.place(v);
  } else {
    if (!app.template comp<kShared>(v, app.emit(u, weight, v)) || out.dead_end(v)) return;
    if constexpr (Fused) {
      if (!out.waits(v) && out.place_once(v)) out.count(v);
    } else if constexpr (!App::kAllActive && !App::kLevelled) {
      out.place_once(v);
    }
  }
}

template <class App, bool ToBitmap, bool Shared, bool Fused>
class Push {
 public:
  GS_HOOK Push(const Pass& pass, Worker& worker)
      : app_(*static_cast<const App*>(pass.app)),
        rows_(*pass.rows),
        out_(pass, worker, 1),
        level_(pass.level),
        worker_(worker) {}

  static void range(const Pass& pass, Worker& worker, i64 begin, i64 end) {
    Push push(pass, worker);
    const TypedRows<App> rows = push.rows_;
    const i64 hub_degree = pass.hub_degree,
              last_to_pool = rows.offsets[pass.graph->vertices] - Pool::kLongestRow;
    if (App::kEdgeCentric && pass.sampling) return push.visit_sample(pass.work, begin, end);
    Pool pool;
    pass.work.for_batches(begin, end, [&](const Vertex* batch, i64 count) GS_INLINED {
      if constexpr (App::kCloses && !App::kEdgeCentric && !App::kLevelled && !Shared) {
        if (count && push.is_in_a_lattice(batch[count / 2])) return push.send_by_rows(batch, count);
      }
      for (i64 i = 0; i < count;) {
        i64 size = 0;
        for (; i < count && size < Pool::kFull; ++i) {
          push.prefetch_row(rows.offsets[batch[std::min(i + kRowsAhead, count - 1)]]);
          const Vertex u = batch[i];
          const i64 first = rows.offsets[u], degree = rows.offsets[i64{u} + 1] - first;
          if (__builtin_expect(degree <= Pool::kLongestRow && first <= last_to_pool, 1)) {
            size = pool.append(size, rows, u, first, degree);
          } else if (Shared && degree > hub_degree) {
            worker.hubs.push_back(Vertex{u});
          } else {
            push.scatter(u, first, degree);
          }
        }
        push.send_each(size, [&](i64 k) GS_INLINED {
          return Edge{pool.owners[k], pool.targets[k], weight_at(pool.weights, k),
                      App::kEdgeCentric ? pool.edges[k] : 0};
        });
      }
    });
  }

  static bool slice(const Pass& pass, Worker& worker, Vertex u, i64 first, i64 last) {
    Push(pass, worker).scatter(u, first, last - first);
    return false;
  }

 private:
  using Pool = EdgePool<App>;
  static constexpr i64 kRowsAhead = 12;

  struct Edge {
    Vertex from, to;
    typename App::Weight weight;
    i64 number;
  };

  GS_HOOK void prefetch_row(i64 first) const {
    __builtin_prefetch(rows_.targets + first);
    if constexpr (!std::is_same_v<typename App::Weight, Unit>) __builtin_prefetch(rows_.weights + first);
  }

  GS_HOOK void send(Vertex u, typename App::Weight weight, Vertex v) {
    if constexpr (App::kReduction == Reduction::kCommonest) {
      // Whoever reaches the vertex first counts all its messages. The rows are symmetric.
      if ((App::kCloses && out_.closed.peek(v)) || !app_.cond(v) || !out_.place_once(v)) return;
      app_.template comp<false>(v, commonest(app_, rows_, v, worker_));
    } else {
      deliver<Fused>(app_, out_, u, weight, v);
    }
  }

  GS_HOOK void scatter(Vertex u, i64 first, i64 degree) {
    send_each(degree, [&](i64 k) GS_INLINED {
      return Edge{u, rows_.targets[first + k], weight_at(rows_.weights, first + k), first + k};
    });
  }

  // Whether the vertex's row is the one before it, moved on by one.
  GS_HOOK bool is_in_a_lattice(i64 u) const {
    const i64 first = rows_.offsets[u], degree = rows_.offsets[u + 1] - first;
    if (u == 0 || degree < 3 || degree > Pool::kLongestRow || first - rows_.offsets[u - 1] != degree)
      return false;
    const Vertex* const row = rows_.targets + first;
    return std::equal(row - degree, row, row, [](Vertex before, Vertex v) { return before + 1 == v; });
  }

  // A search takes the same branches at every vertex of a lattice, so pooling and screening only add work.
  GS_HOOK void send_by_rows(const Vertex* batch, i64 count) {
    for (i64 i = 0; i < count; ++i) {
      prefetch_row(rows_.offsets[batch[std::min(i + kRowsAhead, count - 1)]]);
      const Vertex u = batch[i];
      for (i64 edge = rows_.offsets[u], last = rows_.offsets[i64{u} + 1]; edge < last; ++edge) {
        send(u, weight_at(rows_.weights, edge), rows_.targets[edge]);
      }
    }
  }

  // Nearly all the edges of a sample have work, so there is nothing to screen.
  GS_HOOK void visit_sample(const WorkList& work, i64 begin, i64 end) {
    work.for_batches(begin, end, [&](const Vertex* batch, i64 count) GS_INLINED {
      for (i64 i = 0; i < count; ++i) {
        const i64 u = batch[i], first = rows_.offsets[u];
        for (i64 edge = first, last = std::min<i64>(rows_.offsets[u + 1], first + 2); edge < last; ++edge) {
          app_.template visit<Shared>(u, rows_.targets[edge], weight_at(rows_.weights, edge), edge);
        }
      }
    });
  }

  GS_HOOK bool promising(const Edge& edge) const {
    if constexpr (App::kLevelled)
      return ToBitmap ? out_.marks.peek(edge.to) : app_.level(edge.to) == level_ - 1;
    if constexpr (App::kReduction == Reduction::kCommonest) return !out_.marks.peek(edge.to);
    if constexpr (App::kCloses && !App::kEdgeCentric) return !out_.closed.peek(edge.to);
    // An atomic addition would wait for each cache miss in turn.
    if constexpr (Shared && App::kReduction == Reduction::kAdd) app_.prefetch_target(edge.to);
    return app_.promising(edge.from, edge.to, edge.weight, edge.number);
  }

  template <class EdgeAt>
  GS_HOOK void send_each(i64 count, EdgeAt edge_at) {
    for_chosen(
        count, [&](i64 k) GS_INLINED { return promising(edge_at(k)); },
        [&](i64 k) GS_INLINED {
          const Edge edge = edge_at(k);
          if constexpr (App::kEdgeCentric) {
            app_.template visit<Shared>(edge.from, edge.to, edge.weight, edge.number);
          } else {
            send(edge.from, edge.weight, edge.to);
          }
        });
  }

  const App app_;
  const TypedRows<App> rows_;
  Collector<App, ToBitmap, Shared> out_;
  const i64 level_;
  Worker& worker_;
};

}  // namespace gs
