// A direction and a balancer make an expand kernel. The frontier's form and fusion are branches within it
// that the whole grid takes alike, which keeps the kernels to compile down to a dozen.
#pragma once

#include "cuda/balance/block_mapped.cuh"
#include "cuda/balance/by_degree.cuh"
#include "cuda/balance/strict.cuh"
#include "cuda/balance/thread_mapped.cuh"
#include "cuda/balance/tiled.cuh"
#include "cuda/balance/warp_mapped.cuh"
#include "cuda/engine/pull.cuh"

namespace gs::gpu {

template <template <class> class Direction, Balance Balancer, class App>
GS_FN void expand(const Run& run, const App& bound, i64 kernel) {
  if (!expands(run, kernel)) return;
  Direction<App> direction(run, bound, Kernel{kernel});
  if constexpr (Balancer == Balance::kTm) {
    thread_mapped(direction);
  } else if constexpr (Balancer == Balance::kTwc) {
    by_degree(direction);
  } else if constexpr (Balancer == Balance::kWm) {
    warp_mapped(direction);
  } else if constexpr (Balancer == Balance::kCm) {
    block_mapped(direction);
  } else if constexpr (Balancer == Balance::kStrict) {
    strict(run, direction);
  } else {
    static_assert(Balancer == Balance::kTiled, "the variant table offers a balancer that has no code here");
    tiled(run, direction);
  }
  direction.publish();
}

// STRICT's first launch.
template <class App>
GS_FN void measure(const Run& run, const App& bound, i64 kernel) {
  if (!expands(run, kernel)) return;
  if (Kernel{kernel}.pull()) {
    if constexpr (!App::kEdgeCentric) sum_degrees(run, Pull<App>(run, bound, Kernel{kernel}));
  } else {
    sum_degrees(run, Push<App>(run, bound, Kernel{kernel}));
  }
}

}  // namespace gs::gpu
