// Push: active vertices scatter along their edges, with atomics. It wins while the frontier is small.
//
// A balancer decides which lane takes which edge, and calls a direction through these methods. Pull has
// the same ones. All but `row` and `shorten` are called by a whole warp; a true result says that the
// row's own vertex changed, which never happens in a push.
//
//   row(v), shorten(row)     the vertex's edges; then drop them if none needs a visit
//   walk_alone(row)          each lane has a row of its own
//   walk_together(...)       the warp has one row, of which it takes 32 edges every `stride`
//   visit_pooled(...)        each lane has one edge, and the lanes of a row are adjacent
//   close(row)               the row's edges are done
#pragma once

#include "cuda/engine/filter.cuh"

namespace gs::gpu {

template <class Edge>
struct Row {
  Vertex vertex;
  Edge begin;
  u32 degree;
  bool changed;
};

template <class App>
GS_FN typename App::Value message(const Run& run, const App& app, Vertex u, typename App::Weight weight,
                                  Vertex v) {
  if constexpr (App::kStaged) return static_cast<const typename App::Message*>(run.staged)[u];
  return app.emit(u, weight, v);
}

template <class App>
GS_FN bool is_sending(const Run& run, const u32* active, i32 level, Vertex u) {
  if constexpr (App::kAllActive) return true;
  if constexpr (App::kLevelled) return run.levels[u] == level;
  return contains(active, u);
}

template <class App>
class Push {
 public:
  using Edge = EdgeOf<App>;
  using Weight = typename App::Weight;
  static constexpr bool kPulls = false, kStopsEarly = false;

  GS_FN Push(const Run& run, const App& bound, Kernel kernel)
      : items(active_vertices(run, bound, kernel.bitmap())),
        run_(run),
        app_(load_app(run, bound, control_of(run).iteration)),
        next_(run, bound, app_.iteration + 1, kernel.bitmap(), false),
        next_level_(control_of(run).level - 1),
        fused_(kFiltersInPush<App> && kernel.fuses()),
        sampled_(App::kEdgeCentric && run.sample_offsets && app_.iteration == 0) {}

  GS_FN Row<Edge> row(Vertex u) const {
    if (u == kNone) return {kNone, 0, 0, false};
    const auto* offsets = sampled_ ? static_cast<decltype(app_.offsets)>(run_.sample_offsets) : app_.offsets;
    return {u, static_cast<Edge>(offsets[u]), static_cast<u32>(offsets[u + 1] - offsets[u]), false};
  }

  // From a position in `row` to the graph's own edge number.
  GS_FN Edge edge_at(Edge position) const {
    return sampled_ ? static_cast<const Edge*>(run_.sample_edges)[position] : position;
  }

  GS_FN void shorten(Row<Edge>&) const {}

  GS_FN bool walk_alone(const Row<Edge>& row) {
    // Sending takes the whole warp. An edge's hook does not, so there the lanes need not keep in step.
    for (u32 step = 0; App::kEdgeCentric ? step < row.degree : any(step < row.degree); ++step) {
      visit_pooled(step < row.degree, row.vertex, row.begin + step);
    }
    if constexpr (App::kEdgeCentric) __syncwarp();  // They read the next rows together again.
    return false;
  }

  GS_FN bool walk_together(Vertex u, Edge begin, Edge end, u32 stride) {
    for (; begin < end; begin += stride) visit_pooled(begin + lane() < end, u, begin + lane());
    return false;
  }

  GS_FN bool visit_pooled(bool valid, Vertex u, Edge edge) {
    if (valid) edge = edge_at(edge);
    const Vertex v = valid ? app_.targets[edge] : kNone;
    if constexpr (App::kEdgeCentric) {
      if (valid) app_.template visit<true>(u, v, weight_at(app_.weights, edge), edge);
    } else {
      send(valid, u, v, app_.weights, edge);
    }
    return false;
  }

  // The weight is read only once the target is known to listen.
  GS_FN void send(bool valid, Vertex u, Vertex v, const Weight* weights, Edge edge) {
    constexpr bool kClaimsFirst = App::kReduction == Reduction::kFirst && kKeepsFrontier<App>;
    bool changed = valid && receives(v);
    if constexpr (kClaimsFirst) changed = changed && claim(fused_ ? run_.closed : run_.touched_bits, v);
    if (changed) changed = app_.template comp<true>(v, message(run_, app_, u, weight_at(weights, edge), v));
    if constexpr (kKeepsFrontier<App>) {
      if (!any(changed)) return;
      if constexpr (kFiltersInPush<App>) {
        if (fused_) return filter_now(changed, v);
      }
      kClaimsFirst ? next_.list_touched(changed, v) : next_.touch(changed, v);
    }
  }

  GS_FN void close(const Row<Edge>&) const {}

  // Whole block.
  GS_FN void publish() { fused_ ? next_.publish() : next_.publish_touched(); }

  const Items items;

 private:
  GS_FN bool receives(Vertex v) const {
    if constexpr (App::kLevelled) return run_.levels[v] == next_level_ && next_level_ >= 0 && app_.cond(v);
    if constexpr (kKeepsClosed<App>) return !contained_lately(run_.closed, v) && app_.cond(v);
    return app_.cond(v);
  }

  GS_FN void filter_now(bool changed, Vertex v) {
    if constexpr (App::kReduction == Reduction::kFirst) return next_.settle(changed, v, true);
    // There is no filter hook, and several threads may improve one vertex. The first inside the window makes
    // it active. Stamps, unlike bits, need no clearing afterwards.
    const bool waits = changed && next_.must_wait(v);
    const u32 stamp = next_.app.iteration;
    const bool due = changed && (waits || atomicExch(&run_.stamps[v], stamp) != stamp);
    next_.place(due, waits, v);
  }

  const Run& run_;
  const App app_;
  NextFrontier<App> next_;
  const i32 next_level_;
  const bool fused_, sampled_;
};

}  // namespace gs::gpu
