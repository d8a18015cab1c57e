// Persistent: the whole grid runs the loop, with barriers where the driver would launch and copy. It wins
// where iterations are too large for one block, and too short to hide the host.
//
// The passes are those that the driver would have launched. The kernel follows the same policy, and returns
// once that chooses a variant of another fusion, the log is full, or its slice of time is up.
#pragma once

#include "cuda/engine/expand.cuh"
#include "cuda/engine/passes.cuh"

namespace gs::gpu {

// An expand that the kernel holds. source.py lists them from the variant table.
template <template <class> class Direction, Balance Balancer>
struct Held {
  template <class App>
  GS_FN static void expand_if_chosen(const Run& run, const App& bound, Kernel kernel) {
    if (kernel.pull() != Direction<App>::kPulls || kernel.balance() != Balancer) return;
    if constexpr (Balancer == Balance::kStrict) {
      sum_degrees(run, Direction<App>(run, bound, kernel));
      sync_grid(gate_of(run));
    }
    expand<Direction, Balancer>(run, bound, kernel.code);
  }
};

// Puts the frontier into the form that `kernel` reads, and readies the one that it writes.
template <class App>
GS_FN void convert_frontier(const Run& run, const App& bound, Kernel kernel) {
  const bool in_bitmap = control_of(run).in_bitmap, reads_bitmap = kernel.pull() || kernel.bitmap();
  if (!in_bitmap && !reads_bitmap) return;
  if (reads_bitmap) clear_bitmaps(run, bound, kernel.code);
  if (!in_bitmap) {
    sync_grid(gate_of(run));
    queue_to_bitmap(run, bound, kernel.code);
  }
  if (!reads_bitmap) bitmap_to_queue(run, bound, kernel.code);
  if constexpr (kKeepsClosed<App> && !App::kEdgeCentric) {
    if (kernel.pull() && !kernel.bitmap()) list_receivers(run, bound, kernel.code);
  }
  sync_grid(gate_of(run));
}

template <class... Expands, class App>
GS_FN void expand_and_filter_in_grid(const Run& run, const App& bound, Kernel kernel) {
  if constexpr (kKeepsFrontier<App>) convert_frontier(run, bound, kernel);
  if (expands(run, kernel.code)) {
    if constexpr (App::kStaged) {
      stage(run, bound, kernel.code);
      sync_grid(gate_of(run));
    }
    if constexpr (sizeof...(Expands) == 0) {
      if (blockIdx.x == 0) visit_serially(run, bound, kernel.code);
    }
    (Expands::expand_if_chosen(run, bound, kernel), ...);
  }
  if (filters_apart<App>(run, kernel.code)) {
    meet(gate_of(run), true, [&] { call_prepare(run, bound); });
    filter_candidates(run, bound, kernel.code);
  }
}

template <class App>
GS_FN void move_window_in_grid(const Run& run, const App& bound) {
  find_nearest(run, bound, 0);
  sync_grid(gate_of(run));
  split_waiting(run, bound, 0);
  meet(gate_of(run), true, [&] { end_move(run, bound); });
}

template <class... Expands, class App>
GS_FN void persist(const Run& run, const App& bound, i64) {
  Control& control = control_of(run);
  GS_SHARED(u64, began);  // Only thread 0 uses it, and here it takes no register.
  if (threadIdx.x == 0) began = nanoseconds();
  for (bool overdue = false;; overdue = control.overdue) {
    if constexpr (App::kWindowed) {
      while (control.moving) move_window_in_grid(run, bound);
    }
    const Kernel kernel{control.kernel};
    if (overdue || kernel.fusion() != Fusion::kPersistent || !is_next(run, kernel.code)) return;
    expand_and_filter_in_grid<Expands...>(run, bound, kernel);
    meet(control.gate, true, [&] {
      end_iteration(run, bound, control.kernel);
      control.overdue = control.clock - began > run.slice_nanoseconds;
    });
  }
}

}  // namespace gs::gpu
