// One block runs small iterations back to back, with barriers where the driver would launch and copy.
// On a road network nearly all iterations are small, and a round trip to the host costs more than each.
//
// It follows the same policy as the driver, and returns once that chooses a kernel which needs the grid.
#pragma once

#include "cuda/engine/expand.cuh"
#include "cuda/engine/window.cuh"

namespace gs::gpu {

// Whole block. Runs `work` in one thread, after all that came before and before all that follows.
template <class Work>
GS_FN void alone(Work work) {
  __syncthreads();
  if (threadIdx.x == 0) work();
  __syncthreads();
}

template <class App>
GS_FN void expand_and_filter(const Run& run, const App& bound, Kernel kernel) {
  Push<App> push(run, bound, kernel);
  if constexpr (kFiltersInPush<App>) {
    switch (kernel.balance()) {
      case Balance::kTm:
        thread_mapped(push);
        break;
      case Balance::kTwc:
        by_degree(push);
        break;
      case Balance::kWm:
        warp_mapped(push);
        break;
      default:
        block_mapped(push);
    }
    push.publish();
  } else {
    block_mapped(push);
    push.publish();
    alone([&] { call_prepare(run, bound); });
    filter_candidates(run, bound, kernel.code);
  }
}

template <class App>
GS_FN void resident(const Run& run, const App& bound, i64) {
  const Control& control = control_of(run);
  // The log's length also bounds how long Ctrl-C waits.
  while (control.stays && control.iteration < run.log_end) {
    const Kernel kernel{control.kernel};
    expand_and_filter(run, bound, kernel);
    alone([&] { end_iteration(run, bound, kernel.code); });
    if constexpr (App::kWindowed) {
      while (control.moving && !control.narrows && control.waiting <= static_cast<u64>(run.small_edges)) {
        find_nearest(run, bound, 0);
        __syncthreads();
        split_waiting(run, bound, 0);
        alone([&] { end_move(run, bound); });
      }
    }
  }
}

}  // namespace gs::gpu
