// Whether a kernel that was queued ahead of time is still wanted.
//
// The driver queues several iterations before it reads the state again, on the guess that the selector keeps
// its choice. Each kernel checks that guess first, and returns at once if it was wrong or the run is over.
// What these functions read changes only while no other block is at work, so a whole grid always agrees.
#pragma once

#include "cuda/engine/state.cuh"

namespace gs::gpu {

GS_FN bool is_next(const Run& run, i64 kernel) {
  const Control& control = control_of(run);
  return control.pause == kIteration && control.kernel == kernel &&
         control.iteration < least(run.iteration_limit, run.log_end);
}

// Otherwise the resident block has the iteration.
GS_FN bool takes_grid(const Run& run, i64 kernel) { return is_next(run, kernel) && !control_of(run).stays; }

GS_FN bool expands(const Run& run, i64 kernel) {
  return takes_grid(run, kernel) && !control_of(run).refilter;
}

// Whether the filter has a pass of its own.
template <class App>
GS_FN bool filters_apart(const Run& run, i64 kernel) {
  const bool in_expand =
      Kernel{kernel}.fuses() && (Kernel{kernel}.pull() ? App::kFusesPull : kFiltersInPush<App>);
  return takes_grid(run, kernel) && (!in_expand || control_of(run).refilter);
}

}  // namespace gs::gpu
