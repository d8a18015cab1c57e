// Where the blocks of a grid meet. The last to arrive does the work that falls to one thread, so a pass and
// the decision after it cost one barrier and not two.
//
// NVRTC has no <cooperative_groups.h> unless a toolkit is installed. A cooperative launch is still needed to
// wait here: only that promises that all blocks are resident at once.
#pragma once

#include "atomics.hpp"

namespace gs::gpu {

#ifndef GS_EMULATOR
// The emulator follows the barriers, to report one that not every block reaches.
struct Site {};
#define GS_SITE Site site = {}
GS_HOOK void note_arrival(Site) {}
GS_HOOK void keep_waiting(Site) {}
#else
using emulator::keep_waiting;
using emulator::note_arrival;
#endif

// All zero at first. Each word has a cache line to itself, so that those who wait do not slow the others.
struct Gate {
  u64 arrivals;  // The meeting's number, above the count of blocks that have come to it.
  u64 rest_of_line[15];
  u64 meetings_over;
  u64 rest_of_next_line[15];
};

// Whole grid. Runs `work` in one thread, after all that came before in any block. With `waits`, that is also
// before all that follows. Without, the kernel must end here, and needs no cooperative launch.
template <class Work>
GS_HOOK void meet(Gate& gate, bool waits, Work work, GS_SITE) {
  __syncthreads();
  if (threadIdx.x == 0) {
    if (waits) note_arrival(site);
    __threadfence();  // The block's writes go before its arrival.
    const u64 ticket = atomicAdd(&gate.arrivals, u64{1});
    const u32 meeting = ticket >> 32, next = meeting + 1;
    if (static_cast<u32>(ticket) == gridDim.x - 1) {
      __threadfence();
      work();
      relaxed_store(&gate.arrivals, u64{next} << 32);
      __threadfence();
      relaxed_store(&gate.meetings_over, u64{next});
    } else if (waits) {
      while (relaxed_load(&gate.meetings_over) == meeting) keep_waiting(site);
      __threadfence();  // What the others wrote is read afresh.
    }
  }
  __syncthreads();
}

// Whole grid, in a cooperative launch.
GS_HOOK void sync_grid(Gate& gate, GS_SITE) {
  meet(gate, true, [] {}, site);
}

}  // namespace gs::gpu
