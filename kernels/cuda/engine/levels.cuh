// Sorts the vertices by level, by counting. Each function is one pass of `start`.
//
// A search has few levels or many. Few would all be counted in the same few words, so a block counts the
// first kBlock levels in shared memory. Many spread their atomics by themselves.
#pragma once

#include "cuda/engine/passes.cuh"

namespace gs::gpu {

// Leaves the number of levels in `control.level`. One that is too high makes that exceed the vertex count.
template <class App>
GS_FN void read_levels(const Run& run, const App& bound) {
  const App app = load_app(run, bound, 0);
  i32 highest = -1;
  for_range(app.num_vertices, [&](i64 v) {
    run.levels[v] = least(greatest<i64>(app.level(v), -1), app.num_vertices);
    highest = greatest(highest, run.levels[v]);
  });
  highest = fold_block<Reduction::kMax>(highest);
  if (threadIdx.x == 0) atomicMax(&control_of(run).level, i64{highest} + 1);
}

GS_FN void clear_level_counts(const Run& run) {
  for_range(control_of(run).level + 1,
            [&](i64 level) { run.level_starts[level] = run.level_edges[level] = 0; });
}

// Each level's counts go one place up, where its end will be.
template <class App>
GS_FN void count_levels(const Run& run, const App& bound) {
  using Edge = EdgeOf<App>;
  GS_SHARED(u32[kBlock], vertices);
  GS_SHARED(Edge[kBlock], edges);
  const auto add = [&](u32 level, u32 more_vertices, u64 more_edges) {
    atomicAdd(&run.level_starts[level + 1], more_vertices);
    atomicAdd(&run.level_edges[level + 1], more_edges);
  };
  vertices[threadIdx.x] = edges[threadIdx.x] = 0;
  __syncthreads();
  for_range(bound.num_vertices, [&](i64 v) {
    const i32 level = run.levels[v];
    if (level < 0) return;
    const Edge* offsets = static_cast<const Edge*>(run.in_offsets);
    const Edge degree = offsets[v + 1] - offsets[v];
    if (level >= i32{kBlock}) return add(level, 1, degree);
    atomicAdd(&vertices[level], 1u);
    atomicAdd(&edges[level], degree);
  });
  __syncthreads();
  if (vertices[threadIdx.x] > 0) add(threadIdx.x, vertices[threadIdx.x], edges[threadIdx.x]);
}

// One block does it: each level is about to cost a whole iteration. The place for a level's end gets its
// start.
GS_FN void sum_level_counts(const Run& run) {
  if (blockIdx.x != 0) return;
  const u32 levels = control_of(run).level;
  u64 vertices = 0, edges = 0;
  for (u32 first = 0; first < levels; first += kBlock) {
    const u32 place = first + threadIdx.x + 1;
    const u64 own_edges = place <= levels ? run.level_edges[place] : 0;
    const Prefix<u64> in_vertices = scan_block<u64>(place <= levels ? run.level_starts[place] : 0);
    const Prefix<u64> in_edges = scan_block<u64>(own_edges);
    if (place <= levels) {
      run.level_starts[place] = vertices + in_vertices.before;
      run.level_edges[place] = edges + in_edges.before + own_edges;
    }
    vertices += in_vertices.total, edges += in_edges.total;
  }
}

// Placing a level's vertices moves that start on to its end.
template <class App>
GS_FN void place_by_level(const Run& run, const App& bound) {
  GS_SHARED(u32[kBlock], places);
  places[threadIdx.x] = 0;
  __syncthreads();
  for_range(bound.num_vertices, [&](i64 v) {
    if (static_cast<u32>(run.levels[v]) < kBlock) atomicAdd(&places[run.levels[v]], 1u);
  });
  __syncthreads();
  if (const u32 count = places[threadIdx.x]) {
    places[threadIdx.x] = atomicAdd(&run.level_starts[threadIdx.x + 1], count);
  }
  __syncthreads();
  for_range(bound.num_vertices, [&](i64 v) {
    const i32 level = run.levels[v];
    if (level < 0) return;
    const bool is_low = level < i32{kBlock};
    run.by_level[is_low ? atomicAdd(&places[level], 1u) : atomicAdd(&run.level_starts[level + 1], 1u)] = v;
  });
}

}  // namespace gs::gpu
