// Kernels that break CUDA's rules, and sound ones beside them, to show that the emulator tells them apart.
#include "cuda/emulator/cuda.hpp"
// The emulator goes first.
#include "cuda/engine/barrier.cuh"

#define KERNEL(name)             \
  void name(int* out, int, int); \
  GS_EMULATE(name)               \
  __global__ void name(int* out, int salt, int flag)

KERNEL(reverse) {
  GS_SHARED(int[64], values);
  values[threadIdx.x] = salt + threadIdx.x;
  if (flag) __syncthreads();
  out[threadIdx.x] = values[63 - threadIdx.x];
}

KERNEL(increment) {
  if (flag) {
    atomicAdd(&out[0], 1);
  } else {
    const int seen = out[0];
    atomicAdd(&out[1], 1);
    out[0] = seen + 1;
  }
}

KERNEL(arrival_order) { out[1 + atomicAdd(&out[0], 1)] = blockIdx.x * blockDim.x + threadIdx.x; }

// One thread a block, so only another block can come between the load and the store.
KERNEL(increment_once_a_block) {
  if (threadIdx.x != 0) return;
  for (int round = 0; round < 1000; ++round) gs::relaxed_store(out, gs::relaxed_load(out) + 1);
}

KERNEL(keep_in_shared_memory) {
  GS_SHARED(int[64], values);
  values[threadIdx.x] = blockIdx.x;
  for (int round = 0; round < 50; ++round) atomicAdd(&out[0], 1);
  out[1 + blockIdx.x * blockDim.x + threadIdx.x] = values[threadIdx.x];
}

KERNEL(spin_lock) {
  while (atomicCAS(&out[0], 0, 1) != 0) {
  }
  gs::relaxed_store(&out[1], gs::relaxed_load(&out[1]) + 1);
  gs::relaxed_store(&out[0], 0);
}

KERNEL(collectives) {
  const int lane = threadIdx.x % 32;
  int* row = out + 6 * threadIdx.x;
  row[0] = __shfl_sync(~0u, lane, 35);
  row[1] = __shfl_up_sync(~0u, lane, 2);
  row[2] = __shfl_down_sync(~0u, lane, 2);
  row[3] = __shfl_xor_sync(~0u, lane, 1);
  row[4] = lane < 8 ? __ballot_sync(0xff, lane % 2) : 0;
  row[5] = __syncthreads_or(threadIdx.x == 40);
}

KERNEL(barrier_for_some) {
  if (threadIdx.x < 40) __syncthreads();
}

KERNEL(two_barriers) {
  if (threadIdx.x < 32) {
    __syncthreads();
  } else {
    __syncthreads();
  }
}

KERNEL(mask_too_wide) {
  if (threadIdx.x % 32 < 16) __ballot_sync(~0u, 1);
}

KERNEL(mask_without_self) { __ballot_sync(0xffff, 1); }

KERNEL(source_outside_mask) {
  if (threadIdx.x % 32 < 16) __shfl_sync(0xffff, 1, 20);
}

KERNEL(two_shuffles) {
  if (threadIdx.x % 2) {
    __shfl_sync(~0u, 1, 0);
  } else {
    __shfl_sync(~0u, 2, 0);
  }
}

// The kernels with grid barriers keep the gate in the second half of `out`.
gs::gpu::Gate& gate_in(int* out) { return *reinterpret_cast<gs::gpu::Gate*>(out + 256); }

// In each round a block takes its neighbour's value, and the last to arrive counts the round. Without `flag`
// the second barrier is missing.
KERNEL(rotate) {
  if (threadIdx.x == 0) out[blockIdx.x] = blockIdx.x;
  for (int round = 0; round < 5; ++round) {
    gs::gpu::meet(gate_in(out), true, [&] { ++out[gridDim.x]; });
    const int taken = out[(blockIdx.x + 1) % gridDim.x];
    flag ? gs::gpu::sync_grid(gate_in(out)) : __syncthreads();
    if (threadIdx.x == 0) out[blockIdx.x] = taken;
  }
}

KERNEL(grid_barrier_for_some) {
  gs::gpu::sync_grid(gate_in(out));
  if (blockIdx.x != 1) gs::gpu::sync_grid(gate_in(out));
}

KERNEL(two_grid_barriers) {
  if (blockIdx.x == 1) {
    gs::gpu::sync_grid(gate_in(out));
  } else {
    gs::gpu::sync_grid(gate_in(out));
  }
}

// The last two are for ThreadSanitizer, which needs no unlucky order to see their faults.

KERNEL(count_blocks) {
  if (threadIdx.x != 0) return;
  if (flag) {
    atomicAdd(&out[0], 1);
  } else {
    ++out[0];
  }
}

// One block hands a value to another. Bit 0 of `flag` gives the writer its fence, and bit 1 the reader.
KERNEL(hand_over) {
  if (threadIdx.x != 0) return;
  if (blockIdx.x == 0) {
    out[1] = salt;
    if (flag & 1) __threadfence();
    atomicExch(&out[0], 1);
  } else {
    while (gs::relaxed_load(&out[0]) == 0) {
    }
    if (flag & 2) __threadfence();
    out[2] = out[1];
  }
}
