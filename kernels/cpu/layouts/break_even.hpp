// What the engine's layouts cost and save, for the rule in kernels/break_even.py. Both are counted in visits
// of one edge, so the decision does not depend on a clock.
#pragma once

#include "cpu/engine/run.hpp"

namespace gs {

class BreakEven {
 public:
  void open() { std::fill_n(missed_, kLayouts, 0); }

  // Whether to build the layout for the coming iteration. If not, what it would save counts as missed.
  // `left` is the most iterations that the run may still take, or negative.
  bool worth_building(const Run& run, Layout layout, i64 left) {
    const i64 now = saving(run, layout), earlier = relaxed_load(&run.job.graph->missed[layout]);
    // A search is over by the time that its hubs have been missed, but a fixed point takes many more sweeps.
    const i64 ahead = !run.kernels.all_active ? 1 : left < 0 ? kSweeps : std::min(left, kSweeps);
    const i64 this_run = layout == kHubs ? 0 : missed_[layout] + now * ahead;
    if (breaks_even(earlier, this_run, run.job.patience * price(run, layout))) return true;
    missed_[layout] += now;
    return false;
  }

  void close(Graph& graph) {
    for (int layout = 0; layout < kLayouts; ++layout) {
      if (missed_[layout]) fetch_add(&graph.missed[layout], std::exchange(missed_[layout], 0));
    }
  }

 private:
  static constexpr i64 kSweeps = 6, kRowEnd = 4;
  static constexpr i64 kBeyondTheCache = 3 << 20;  // Vertices whose messages outgrow a shared cache

  static i64 price(const Run& run, Layout layout) {
    const Graph& graph = *run.job.graph;
    if (layout == kHubs) return std::min(graph.arcs, 8 * graph.vertices);
    const i64 transpose = 3 * graph.arcs, tiles = (run.kernels.tiles_need_weights ? 7 : 4) * graph.arcs;
    if (layout == kIncoming) return transpose;
    // Without tiles, a fixed point on a directed graph would build the transpose in their place.
    return run.kernels.all_active && !graph.incoming.offsets ? tiles - transpose : tiles;
  }

  static i64 saving(const Run& run, Layout layout) {
    const Progress& now = run.progress;
    if (layout == kHubs) return 2 * now.inactive.vertices;
    if (layout == kIncoming) return now.active.edges;
    if (!run.kernels.all_active) return 2 * now.active.edges;  // Threads then share no targets.
    // Where the values fit the cache, a pull is as quick but for its rows' ends, which are mispredicted.
    return kRowEnd * run.vertices + (run.vertices < kBeyondTheCache ? 0 : now.active.edges);
  }

  i64 missed_[kLayouts] = {};
};

}  // namespace gs
