// The plain passes around an expand: the vertex hooks, staging, and changing the frontier's form.
#pragma once

#include "cuda/engine/push.cuh"
#include "cuda/engine/window.cuh"

namespace gs::gpu {

// Calls `body` for 0 to `count` - 1, each once.
template <class Body>
GS_FN void for_range(i64 count, Body body) {
  const i64 stride = static_cast<i64>(gridDim.x) * kBlock;
  for (i64 index = static_cast<i64>(blockIdx.x) * kBlock + threadIdx.x; index < count; index += stride) {
    body(index);
  }
}

// The same for a hook, which may add to the totals.
template <class App, class Hook>
GS_FN void call_each(const Run& run, const App& bound, i64 count, Hook hook) {
  const App app = load_app(run, bound, greatest<i64>(control_of(run).iteration, 0));
  typename App::Totals totals{};
  for_range(count, [&](i64 index) { hook(app, index, totals); });
  add_totals<App>(run, totals);
}

template <class App>
GS_FN void call_init(const Run& run, const App& bound) {
  call_each(run, bound, bound.num_vertices, [](const App& app, i64 v, auto& totals) { app.init(v, totals); });
}

// Ends a kernel whose hook has run outside any iteration.
template <class App>
GS_FN void end_with_totals(const Run& run, const App& bound) {
  if constexpr (App::kTotals > 0) meet(gate_of(run), false, [&] { report_totals(run, bound); });
}

// A Computation's. An application's is part of `start`.
template <class App>
GS_FN void init(const Run& run, const App& bound, i64) {
  call_init(run, bound);
  end_with_totals(run, bound);
}

// Unless it is `certain`, it was queued in case the batch before it ends the run.
template <class App>
GS_FN void finish(const Run& run, const App& bound, i64 certain) {
  if constexpr (App::kHasFinish) {
    if (!certain && !control_of(run).finishes) return;
    call_each(run, bound, bound.num_vertices,
              [](const App& app, i64 v, auto& totals) { app.finish(v, totals); });
    end_with_totals(run, bound);
  }
}

template <class App>
GS_FN void compute(const Run& run, const App& bound, i64 count) {
  call_each(run, bound, count, [&](const App& app, i64 index, auto& totals) {
    app.template compute<true>(run.first_element + index, totals);
  });
  end_with_totals(run, bound);
}

// One message a sender in place of one an edge. It also lets a fused pull overwrite what `emit` reads.
template <class App>
GS_FN void stage(const Run& run, const App& bound, i64 kernel) {
  if (!expands(run, kernel)) return;
  const App app = load_app(run, bound, control_of(run).iteration);
  for_range(app.num_vertices, [&](i64 u) {
    if (app.degree(u) > 0) static_cast<typename App::Message*>(run.staged)[u] = app.emit(u, {}, u);
  });
}

// Empties the bitmap that a queue is about to be turned into, and the one that takes the next frontier.
template <class App>
GS_FN void clear_bitmaps(const Run& run, const App& bound, i64 kernel) {
  if (!is_next(run, kernel)) return;
  const Control& control = control_of(run);
  u32* const active = control.in_bitmap ? nullptr : bitmap_of(run, control.side);
  u32* const coming = Kernel{kernel}.bitmap() ? bitmap_of(run, control.side ^ 1) : nullptr;
  for_range((bound.num_vertices + 31) / 32, [&](i64 word) {
    if (active) active[word] = 0;
    if (coming) coming[word] = 0;
  });
}

template <class App>
GS_FN void queue_to_bitmap(const Run& run, const App& bound, i64 kernel) {
  if (!is_next(run, kernel) || control_of(run).in_bitmap) return;
  u32* bitmap = bitmap_of(run, control_of(run).side);
  deal<kWarp>(active_vertices(run, bound, false), [&](Vertex v) { mark(bitmap, v != kNone, v, false); });
}

// Whole block. Lists the set bits of `word_at(0)`, `word_at(1)` and so on, with one atomic a block and round.
template <class WordAt>
GS_FN void compact(i64 num_vertices, WordAt word_at, Vertex* list, u64& length) {
  GS_SHARED(u32, start);
  const u32 words = (num_vertices + 31) / 32;
  for (u32 first = blockIdx.x * kBlock; first < words; first += gridDim.x * kBlock) {
    const u32 index = first + threadIdx.x;
    u32 word = index < words ? word_at(index) : 0;
    if (index == num_vertices / 32) word &= bit_of(num_vertices) - 1;
    const Prefix<u32> place = scan_block<u32>(__popc(word));
    if (place.total == 0) continue;
    if (threadIdx.x == 0) start = atomicAdd(&length, static_cast<u64>(place.total));
    __syncthreads();
    for (u32 at = start + place.before; word; word &= word - 1) list[at++] = index * 32 + first_lane(word);
  }
}

// `receivers` serves as the counter, since a push has no other use for it.
template <class App>
GS_FN void bitmap_to_queue(const Run& run, const App& bound, i64 kernel) {
  Control& control = control_of(run);
  if (!is_next(run, kernel) || !control.in_bitmap) return;
  const u32* bitmap = bitmap_of(run, control.side);
  compact(
      bound.num_vertices, [&](u32 index) { return bitmap[index]; }, queue_of(run, control.side),
      control.receivers);
}

template <class App>
GS_FN void list_receivers(const Run& run, const App& bound, i64 kernel) {
  if (!is_next(run, kernel)) return;
  compact(
      bound.num_vertices, [&](u32 index) { return ~run.closed[index]; }, run.receivers,
      control_of(run).receivers);
}

// The kernels below are launched as one warp, of which one thread works.

template <class App>
GS_FN void prepare(const Run& run, const App& bound, i64 kernel) {
  if (threadIdx.x == 0 && filters_apart<App>(run, kernel)) call_prepare(run, bound);
}

template <class App>
GS_FN void conclude(const Run& run, const App& bound, i64 kernel) {
  if (threadIdx.x == 0 && takes_grid(run, kernel)) end_iteration(run, bound, kernel);
}

template <class App>
GS_FN void conclude_move(const Run& run, const App& bound, i64) {
  if (threadIdx.x == 0) end_move(run, bound);
}

// The expand of an edge application whose `comp` must not run beside itself.
template <class App>
GS_FN void visit_serially(const Run& run, const App& bound, i64 kernel) {
  if (threadIdx.x != 0 || !expands(run, kernel)) return;
  const App app = load_app(run, bound, control_of(run).iteration);
  const Push<App> push(run, bound, Kernel{0});
  for (u32 index = 0; index < push.items.count; ++index) {
    const auto row = push.row(push.items.at(index));
    for (u32 step = 0; step < row.degree; ++step) {
      const i64 edge = push.edge_at(row.begin + step);
      app.template visit<false>(row.vertex, app.targets[edge], weight_at(app.weights, edge), edge);
    }
  }
}

// Takes up a new policy and new limits.
template <class App>
GS_FN void resume(const Run& run, const App& bound, i64) {
  if (threadIdx.x != 0) return;
  Control& control = control_of(run);
  control.selection_nanoseconds = 0;
  select(run, bound);
  control.clock = nanoseconds();
}

}  // namespace gs::gpu
