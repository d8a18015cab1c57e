// Pull: each receiving vertex gathers from its active in-neighbours. It wins when most vertices are active
// (Beamer, Asanović and Patterson, 2012), since messages fold in registers and a search stops at its first
// hit.
//
// push.cuh describes the methods that balancers call.
#pragma once

#include "cuda/engine/commonest.cuh"
#include "cuda/engine/push.cuh"

namespace gs::gpu {

template <class App>
GS_FN Items receiving_vertices(const Run& run, const App& app, bool bitmap) {
  const Control& control = control_of(run);
  if constexpr (App::kLevelled) return level_vertices(run, app, control.level - 1, bitmap);
  if (kKeepsClosed<App> && !bitmap) return {static_cast<u32>(control.receivers), run.receivers};
  return open_vertices(run, app);
}

template <class App>
class Pull {
 public:
  using Edge = EdgeOf<App>;
  static constexpr bool kPulls = true, kStopsEarly = App::kReduction == Reduction::kFirst;

  GS_FN Pull(const Run& run, const App& bound, Kernel kernel)
      : items(receiving_vertices(run, bound, kernel.bitmap())),
        run_(run),
        app_(load_app(run, bound, control_of(run).iteration)),
        next_(run, bound, app_.iteration + 1, kernel.bitmap(), items.aligned()),
        active_(bitmap_of(run, control_of(run).side)),
        level_(control_of(run).level),
        fused_(App::kFusesPull && kernel.fuses()) {}

  GS_FN Row<Edge> row(Vertex v) const {
    if (v == kNone) return {kNone, 0, 0, false};
    const Edge* offsets = static_cast<const Edge*>(run_.in_offsets);
    return {v, offsets[v], static_cast<u32>(offsets[v + 1] - offsets[v]), false};
  }

  GS_FN void shorten(Row<Edge>& row) const {
    if (row.degree > 0 && !app_.cond(row.vertex)) row.degree = 0;
    if constexpr (kStopsEarly) {
      // The best-connected neighbour is the likeliest to be active. One coalesced read finds it, and a hit
      // spares the row's scattered ones. The driver leaves `hubs` null if the message needs a weight.
      if (row.degree == 0 || !run_.hubs) return;
      const Vertex hub = run_.hubs[row.vertex];
      if (!sends(hub)) return;
      // STRICT may give the row to two blocks, which then both come here.
      row.changed = app_.template comp<true>(row.vertex, message(run_, app_, hub, {}, row.vertex));
      row.degree = 0;
    }
  }

  GS_FN bool walk_alone(const Row<Edge>& row) const {
    if constexpr (kCounts) {
      return count_alone(row);
    } else {
      return fold_alone(row);
    }
  }

  GS_FN bool walk_together(Vertex v, Edge begin, Edge end, u32 stride) const {
    if constexpr (kCounts) {
      return stride == kBlock ? count_in_block(v, begin - warp() * kWarp, end) : count_in_warp(v, begin, end);
    } else {
      return fold_together(v, begin, end, stride);
    }
  }

  GS_FN bool visit_pooled(bool valid, Vertex v, Edge edge) const {
    Gathered gathered;
    if (valid) gather<true>(gathered, v, edge);
    if constexpr (kFolds) {
      // A segmented reduction leaves one atomic for each row in the warp, in place of one an edge.
      const u32 holders = ballot(gathered.some);
      if (holders == 0) return false;
      if (!valid) v = kNone;
      const bool leads = from_below(v, 1) != v || lane() == 0;
      const u32 later_leaders = ballot(leads) >> lane() >> 1;
      const u32 span = later_leaders ? first_lane(later_leaders) + 1 : kWarp - lane();
      const Value folded = fold_segment<App::kReduction>(gathered.value, span);
      const bool holds = (holders >> lane()) & (kAllLanes >> (kWarp - span));
      return leads && holds && app_.template comp<true>(v, folded);
    }
    return gathered.some;
  }

  GS_FN void close(const Row<Edge>& row) {
    const bool due = kKeepsFrontier<App> ? row.changed : row.vertex != kNone;
    if (!any(due)) return;
    if constexpr (App::kFusesPull) {
      if (fused_) return next_.settle(due, row.vertex);
    }
    if constexpr (kKeepsFrontier<App>) next_.touch(due, row.vertex);
  }

  // Whole block.
  GS_FN void publish() { fused_ ? next_.publish() : next_.publish_touched(); }

  const Items items;

 private:
  using Value = typename App::Value;
  static constexpr bool kCounts = App::kReduction == Reduction::kCommonest;
  static constexpr bool kFolds = App::kReduction != Reduction::kCustom && !kStopsEarly && !kCounts;

  // If messages fold, their fold and whether there was one. Otherwise, whether one changed the vertex.
  struct Gathered {
    Value value = App::identity();
    bool some = false;
  };

  GS_FN bool sends(Vertex u) const { return is_sending<App>(run_, active_, level_, u); }

  template <bool Shared>
  GS_FN void gather(Gathered& gathered, Vertex v, Edge edge) const {
    const Vertex u = run_.in_sources[edge];
    if (!sends(u)) return;
    const auto weight = weight_at(static_cast<const typename App::Weight*>(run_.in_weights), edge);
    const Value value = message(run_, app_, u, weight, v);
    if constexpr (kFolds) {
      gathered = {fold<App::kReduction>(gathered.value, value), true};
    } else if (kStopsEarly || app_.cond(v)) {
      gathered.some |= app_.template comp<Shared>(v, value);
    }
  }

  GS_FN bool fold_alone(const Row<Edge>& row) const {
    Gathered gathered;
    for (u32 step = 0; step < row.degree && !(kStopsEarly && gathered.some); ++step) {
      gather<false>(gathered, row.vertex, row.begin + step);
    }
    return gathered.some && (!kFolds || app_.template comp<false>(row.vertex, gathered.value));
  }

  GS_FN bool fold_together(Vertex v, Edge begin, Edge end, u32 stride) const {
    Gathered gathered;
    for (; begin < end; begin += stride) {
      if (begin + lane() < end) gather<true>(gathered, v, begin + lane());
      if (kStopsEarly && any(gathered.some)) break;
    }
    if (!any(gathered.some)) return false;
    if constexpr (kFolds) {
      const Value folded = fold_warp<App::kReduction>(gathered.value);
      return any(lane() == 0 && app_.template comp<true>(v, folded));
    }
    return true;
  }

  GS_FN bool hears_news(Edge edge, Edge end, u32 stride) const {
    while (edge < end && !sends(run_.in_sources[edge])) edge += stride;
    return edge < end;
  }

  // Gives the message at each position of a row.
  struct Messages {
    const Run& run;
    const App& app;
    Vertex v;
    Edge begin;

    GS_FN Value operator()(u32 position) const {
      const auto weight =
          weight_at(static_cast<const typename App::Weight*>(run.in_weights), begin + position);
      return app.emit(run.in_sources[begin + position], weight, v);
    }
  };

  GS_FN bool count_alone(const Row<Edge>& row) const {
    if (!hears_news(row.begin, row.begin + row.degree, 1)) return false;
    const Value found = commonest_alone<App>(row.degree, Messages{run_, app_, row.vertex, row.begin});
    return app_.template comp<false>(row.vertex, found);
  }

  GS_FN bool count_in_warp(Vertex v, Edge begin, Edge end) const {
    if (!any(hears_news(begin + lane(), end, kWarp))) return false;
    const Value found = commonest_in_warp<App>(end - begin, Messages{run_, app_, v, begin});
    if (lane() == 0) app_.template comp<false>(v, found);
    return true;
  }

  GS_FN bool count_in_block(Vertex v, Edge begin, Edge end) const {
    if (!__syncthreads_or(hears_news(begin + threadIdx.x, end, kBlock))) return false;
    const Value found = commonest_in_block(app_, end - begin, Messages{run_, app_, v, begin});
    if (threadIdx.x == 0) app_.template comp<false>(v, found);
    return true;
  }

  const Run& run_;
  const App app_;
  NextFrontier<App> next_;
  const u32* active_;
  const i32 level_;
  const bool fused_;
};

}  // namespace gs::gpu
