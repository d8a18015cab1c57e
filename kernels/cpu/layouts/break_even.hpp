// What the engine's layouts cost and save, for the rule in kernels/break_even.py. Both are counted in visits
// of one edge, so the decision does not depend on a clock.
#pragma once

#include "cpu/engine/run.hpp"

namespace gs {

class BreakEven {
 public:
  void open() { std::fill_n(missed_, kLayouts, 0); }

  // Whether to build the layout for the coming iteration. If not, what it would save counts as missed.
  bool worth_building(const Run& run, Layout layout) {
    const i64 now = saving(run, layout), earlier = relaxed_load(&run.job.graph->missed[layout]);
    // A search is over by the time that its hubs have been missed, but a fixed point takes many more sweeps.
    const i64 this_run = layout == kHubs ? 0 : missed_[layout] + now * (run.kernels.all_active ? kSweeps : 1);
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
    const i64 transpose = 3 * graph.arcs, tiles = 4 * graph.arcs;
    if (layout == kIncoming) return transpose;
    // Without tiles, a fixed point on a directed graph would build the transpose in their place.
    return run.kernels.all_active && !graph.incoming.offsets ? tiles - transpose : tiles;
  }

  static i64 saving(const Run& run, Layout layout) {
    const Progress& now = run.progress;
    if (layout == kHubs) return 2 * now.inactive.vertices;
    if (layout == kIncoming) return now.active.edges;
    // Tiles have no rows, whose ends the processor mispredicts.
    const i64 row_ends = run.kernels.all_active ? kRowEnd * run.vertices : 0;
    return row_ends + (run.vertices < kBeyondTheCache ? now.active.edges / 4 : now.active.edges);
  }

  i64 missed_[kLayouts] = {};
};

}  // namespace gs
