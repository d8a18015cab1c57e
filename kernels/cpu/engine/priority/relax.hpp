// Sends along rows for a drain, and files the vertices that improve.
//
// It works in stages, each a short loop without unpredictable branches: screen the edges, prefetch what the
// promising ones will write, then write. So the cache misses of a stage overlap.
#pragma once

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#include "cpu/engine/traversal/screen.hpp"
#include "work_sharing.hpp"

namespace gs {

// Calls act(k) for each of `count` weights that is at most `limit`.
template <class Weight, class Act>
GS_HOOK void for_light(const Weight* weights, i64 count, double limit, Act act) {
  i64 k = 0;
#if defined(__SSE2__)
  if constexpr (std::is_same_v<Weight, u8>) {
    const __m128i most = _mm_set1_epi8(char(u8(std::clamp(limit, 0.0, 255.0))));
    const auto sixteen = [&](i64 at) GS_INLINED {
      const __m128i some = _mm_loadu_si128(reinterpret_cast<const __m128i*>(weights + at));
      return u64(_mm_movemask_epi8(_mm_cmpeq_epi8(_mm_min_epu8(some, most), some)));
    };
    for (; count >= 16 && k < count; k += kWordBits) {
      u64 bits = 0;
      for (i64 at = k; at < k + kWordBits; at += 16) {
        // Near the end a load starts early, and the surplus is shifted out.
        const i64 from = std::min(at, count - 16);
        bits |= sixteen(from) >> (at - from) << (at - k);
      }
      for (; bits; bits &= bits - 1) act(k + __builtin_ctzll(bits));
    }
  }
#endif
  for_chosen(count - k, [&](i64 at) GS_INLINED { return weight_at(weights, at) <= limit; }, act);
}

template <class App, bool Shared>
class Relax {
 public:
  static constexpr i64 kLongRow = 17;  // From here on, a row's light edges are worth picking out.

  int lowest;  // No bucket below this one has an entry.

  Relax(const Pass& pass, Worker& worker)
      : lowest(pass.window.start),
        app_(*static_cast<const App*>(pass.app)),
        rows_(pass.graph->outgoing),
        window_(pass.window),
        waiting_(worker.waiting),
        last_to_pool_(pass.graph->arcs - Pool::kLongestRow),
        light_end_(window_.origin + pass.draining->end * window_.quantum) {}

  GS_HOOK void file(Vertex v) {
    const double priority = app_.priority(v);
    lowest = std::min(lowest, waiting_.put(v, priority, std::max(window_.position(priority), window_.start)));
  }

  GS_HOOK bool passes_on(Vertex v) const { return app_.degree(v) > window_.dead_end_degree; }

  GS_HOOK void prefetch(const Row* rows, i64 count) const {
    for (i64 i = 0; i < std::min(count, kRowsAhead); ++i) prefetch(rows[i]);
  }

  // Rows up to `readable` may be prefetched.
  __attribute__((noinline)) void send(const Row* rows, i64 count, i64 readable, bool light) {
    const App app = app_;
    const TypedRows<App> graph = rows_;
    Pool pool;
    Offer offers[kMostOffers + Row::kLongest];
    i64 offered = 0;
    const auto offer = [&](Vertex u, Weight weight, Vertex v) GS_INLINED {
      offers[offered++] = {v, app.emit(u, weight, v)};
      app.template prefetch_target<Shared>(v);
      __builtin_prefetch(app.offsets + v);
    };
    const auto commit_if_full = [&]() GS_INLINED {
      if (offered > kMostOffers) commit(offers, std::exchange(offered, 0));
    };

    i64 pooled = 0;
    const auto screen_pool = [&]() GS_INLINED {
      for_chosen(
          std::exchange(pooled, 0),
          [&](i64 k) GS_INLINED {
            return app.promising(pool.owners[k], pool.targets[k], weight_at(pool.weights, k), 0);
          },
          [&](i64 k) GS_INLINED { offer(pool.owners[k], weight_at(pool.weights, k), pool.targets[k]); });
      commit_if_full();
    };

    Picked picked[kMostPicked];
    i64 light_count = 0;
    const auto screen_picked = [&]() GS_INLINED {
      for (i64 k = 0; k < light_count; ++k) app.prefetch_target(graph.targets[picked[k].edge]);
      for_chosen(
          std::exchange(light_count, 0),
          [&](i64 k) GS_INLINED {
            const auto [u, edge] = picked[k];
            return app.promising(u, graph.targets[edge], weight_at(graph.weights, edge), 0);
          },
          [&](i64 k) GS_INLINED {
            const auto [u, edge] = picked[k];
            offer(u, weight_at(graph.weights, edge), graph.targets[edge]);
          });
      commit_if_full();
    };

    for (i64 i = 0; i < count; ++i) {
      prefetch(rows[std::min(i + kRowsAhead, readable - 1)]);
      const Vertex u = rows[i].from;
      const i64 first = rows[i].first, degree = rows[i].edges;
      const Vertex* const targets = graph.targets + first;
      const Weight* const weights = graph.weights + first * kWeighted;
      if (__builtin_expect(degree <= Pool::kLongestRow && first <= last_to_pool_, 1)) {
        pooled = pool.append(pooled, graph, u, first, degree);
      } else if (App::kAddsWeight && light && degree >= kLongRow) {
        const Row& soon = rows[std::min(i + 2, readable - 1)];
        for (i64 k = 0; k < soon.edges; k += 64 / sizeof(Weight))
          __builtin_prefetch(graph.weights + soon.first + k + 63 / sizeof(Weight));
        for_light(weights, degree, light_end_ - app.priority(u), [&](i64 k) GS_INLINED {
          __builtin_prefetch(targets + k);
          picked[light_count] = {u, Offset(first + k)};
          if (++light_count == kMostPicked) screen_picked();
        });
      } else {
        for_chosen(
            degree, [&](i64 k) GS_INLINED { return app.promising(u, targets[k], weight_at(weights, k), 0); },
            [&](i64 k) GS_INLINED { offer(u, weight_at(weights, k), targets[k]); });
        commit_if_full();
      }
      if (pooled >= Pool::kFull) screen_pool();
    }
    screen_pool();
    if (App::kAddsWeight && light_count) screen_picked();
    commit(offers, offered);
  }

 private:
  using Pool = EdgePool<App>;
  using Offset = typename App::Offset;
  using Weight = typename App::Weight;
  static constexpr bool kWeighted = !std::is_same_v<Weight, Unit>;
  static constexpr i64 kRowsAhead = 12, kMostOffers = 64, kMostPicked = 128;

  struct Picked {
    Vertex from;
    Offset edge;
  };
  struct Offer {
    Vertex to;
    typename App::Message message;
  };

  GS_HOOK void prefetch(const Row& row) const {
    __builtin_prefetch(rows_.targets + row.first);
    __builtin_prefetch(rows_.targets + row.first + (row.edges > 8 ? 16 : 7));
    if constexpr (kWeighted) __builtin_prefetch(rows_.weights + row.first);
  }

  __attribute__((noinline)) void commit(Offer* offers, i64 count) {
    const App app = app_;
    const int dead_end_degree = window_.dead_end_degree;
    i64 improved = 0;
    for (i64 i = 0; i < count; ++i) {
      const Vertex v = offers[i].to;
      const bool changed = app.cond(v) && app.template comp<Shared>(v, offers[i].message);
      offers[improved].to = v;
      improved += changed & (app.degree(v) > dead_end_degree);
    }
    for (i64 i = 0; i < improved; ++i) file(offers[i].to);
  }

  const App app_;
  const TypedRows<App> rows_;
  const Window window_;
  Buckets& waiting_;
  const i64 last_to_pool_;
  const double light_end_;
};

}  // namespace gs
