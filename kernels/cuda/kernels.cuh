// The CUDA kernels. source.py puts the application before this file, and a GS_KERNEL line after it for each
// kernel that the application's variants launch.
#pragma once

#include "cuda/engine/persistent.cuh"
#include "cuda/engine/resident.cuh"
#include "cuda/engine/start.cuh"

#ifndef GS_EMULATOR
#define GS_EMULATE(kernel)
#endif

// Every kernel has these three parameters, so there is one signature for the driver to get right.
// Four blocks a multiprocessor allow 64 registers, three 80 and two 128. Left to itself, ptxas spills to get
// to 32.
#define GS_KERNEL(name, least_blocks, ...)                                       \
  extern "C" __global__ void __launch_bounds__(GS_BLOCK, least_blocks)           \
      gs_##name(const gs::gpu::Run run, const App app, const gs::i64 argument) { \
    using namespace gs::gpu;                                                     \
    time_batch(run);                                                             \
    gs::gpu::__VA_ARGS__(run, app, argument);                                    \
    time_batch(run);                                                             \
  }                                                                              \
  GS_EMULATE(gs_##name)

static_assert(sizeof(App) == GS_APP_BYTES, "the driver packs the application differently");
static_assert(sizeof(gs::gpu::Run) == GS_RUN_BYTES, "records.py and state.cuh disagree on Run");
static_assert(sizeof(gs::gpu::State<App>) == GS_STATE_BYTES, "records.py and state.cuh disagree on State");
static_assert(!App::kStaged || sizeof(App::Message) == GS_MESSAGE_BYTES, "staged messages would not fit");
