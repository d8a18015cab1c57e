// What the driver and the kernels share. records.py has the same layouts, and every member is 8 bytes wide.
#pragma once

#include "arithmetic.hpp"
#include "counters.hpp"
#include "cuda/engine/barrier.cuh"

#define GS_FN __device__ __forceinline__

// Declares a variable in the block's shared memory. The emulator has its own definition.
#ifndef GS_EMULATOR
#define GS_SHARED(type, name) \
  using name##_type = type;   \
  __shared__ name##_type name
#endif

namespace gs::gpu {

constexpr u32 kBlock = GS_BLOCK;
constexpr int kLogRows = GS_LOG_ROWS;
constexpr u64 kNoPriority = ~0ull;

enum Pause : i64 { kFinished, kIteration, kWindow };

// kernels/native_enums.py writes the namespace `pattern` from the variant table.
using pattern::Balance;
using pattern::Fusion;
using pattern::Stepping;

// A Variant.code.
struct Kernel {
  i64 code;

  GS_FN bool pull() const { return (code & pattern::kDirectionBits) == int(pattern::Direction::kPull); }
  GS_FN bool bitmap() const { return (code & pattern::kFrontierBits) == int(pattern::Frontier::kBitmap); }
  GS_FN Fusion fusion() const { return Fusion(code & pattern::kFusionBits); }
  // Whether the expand filters as it goes, if the application allows that.
  GS_FN bool fuses() const { return fusion() != Fusion::kStandalone; }
  GS_FN Balance balance() const { return Balance(code & pattern::kBalanceBits); }
};

struct Node {
  u16 numerator, denominator;
  float threshold;
  i32 below;
};

// A row of device.STEP.
struct Step {
  i32 kernel, stepping;
  i64 vertices, edges;
  double seconds;
};

// The inspector's sums over one filter pass.
struct Tally {
  u64 vertices, edges, max_degree, closed_vertices, closed_edges;
};

// The loop's variables. They live on the device, and the driver reads them back between batches.
struct Control {
  Gate gate;
  i64 pause;
  i64 iteration;  // -1 until the sources have been filtered.
  i64 kernel;     // The selector's choice for the next iteration.
  i64 stays;      // The next iteration is small and fused, so one block runs it and those after it.
  i64 moving;     // The window kernels have work to do.
  i64 refilter;   // The next filter pass takes every vertex that is not fixed.
  i64 overdue;    // The persistent kernel has had its slice of time.
  i64 finishes;   // The run has ended without a fault, so the `finish` hook is due.
  i64 cut_short;
  i64 fault;
  i64 side;       // Which of the two queues or bitmaps holds the active vertices.
  i64 in_bitmap;  // Their form.
  i64 level;
  Tally active;  // Its closed_* members count from the start of the run.
  Tally coming;
  i64 previous_vertices, previous_edges, previous_kernel, sent_vertices, sent_edges;
  u64 queued, touched, receivers;  // The lengths of lists that are being appended to.
  u64 waiting, still_waiting;
  i64 waiting_side;
  u64 nearest;   // The least waiting priority, in a form that orders as an integer.
  u64 far;       // The vertices in the far tree.
  u64 reread;    // Waiting vertices that moves of the window have read.
  u64 expanded;  // Vertices and edges, since the window was last narrowed.
  i64 narrowings;
  i64 narrows, uses_tree;  // What kind of move is under way.
  double window_end, window_width;
  i64 stepping, last_stepping;  // Positions in Stepping.
  i64 windows, window_iterations, window_edges;
  u64 clock, selection_nanoseconds;
  u64 batch, batch_began, batch_ended;  // The last batch that was timed, by the device's clock.
  double inputs[kMaxInputs];
};

// The addresses and limits of one call of `advance`. Those that the policy cannot need are null.
struct Run {
  void* state;
  Vertex *queue0, *queue1;
  u32 *bitmap0, *bitmap1;
  u32* touched_bits;  // Changed by a message, and not yet filtered.
  Vertex* touched_list;
  u32* closed;
  Vertex* receivers;
  u32* stamps;  // The last iteration in which a fused push made the vertex active.
  void* staged;
  u32* waiting_bits;
  Vertex *waiting0, *waiting1;
  u32* far_bits;
  u64* far_keys;
  i32* levels;
  Vertex* by_level;
  u32* level_starts;  // Where each level begins in `by_level`.
  u64* level_edges;   // The in-degrees of the levels below each.
  u64 *tile_starts, *chunk_edges;

  const void* in_offsets;
  const Vertex* in_sources;
  const void* in_weights;
  const Vertex* hubs;
  const void *sample_offsets, *sample_edges;
  const Vertex *tiled_sources, *tiled_targets;
  const void* tiled_weights;
  const Vertex* piece_sources;
  i64 num_arcs;

  const Node *kernel_tree, *stepping_tree;
  const i32* shuffled;
  i64 num_shuffled;
  u64 seed;
  i64 small_edges;        // The most that one block should take on alone.
  u64 slice_nanoseconds;  // After this long, the persistent kernel returns so that Ctrl-C is heard.

  i64 source;          // The only one, or -1.
  i64 max_iterations;  // Ends the run. The limits below only pause it.
  i64 iteration_limit, window_limit;
  i64 moves_before;        // The window moves only before this iteration.
  i64 log_start, log_end;  // The iterations that the driver will read the log for.
  double horizon, least_window;
  i64 profile;
  i64 first_element;  // Where this launch of `compute` begins.
  u64 timed_batch;    // The number of the batch that this launch belongs to, or 0 if it is not timed.
};

template <class App>
struct State {
  Control control;
  u64 app[sizeof(App) / 8];
  typename App::Totals totals;  // Added to by many blocks, until one thread hands them to the application.
  Step log[kLogRows];
};

template <class App>
GS_FN State<App>& state_of(const Run& run) {
  return *static_cast<State<App>*>(run.state);
}

GS_FN Control& control_of(const Run& run) { return *static_cast<Control*>(run.state); }

GS_FN Gate& gate_of(const Run& run) { return control_of(run).gate; }

// Addresses come from the kernel's parameter, which costs no registers. Scalars, which `prepare` and `exit`
// change, come from the device's copy. The compiler drops the loads that no hook uses.
template <class App>
GS_FN App load_app(const Run& run, const App& bound, i64 iteration) {
  App app = bound;
  const State<App>& state = state_of<App>(run);
#pragma unroll
  for (u32 word = GS_FIRST_SCALAR; word < sizeof(App) / 8; ++word) {
    const u64 value = state.app[word];
    memcpy(reinterpret_cast<char*>(&app) + 8 * word, &value, 8);
  }
  app.iteration = iteration;
  app.num_active = state.control.active.vertices;
  return app;
}

template <class App>
GS_FN void store_app(const Run& run, const App& app) {
#pragma unroll
  for (u32 word = GS_FIRST_SCALAR; word < sizeof(App) / 8; ++word) {
    u64 value;
    memcpy(&value, reinterpret_cast<const char*>(&app) + 8 * word, 8);
    state_of<App>(run).app[word] = value;
  }
}

template <int Bytes>
struct Unsigned {
  using Type = u32;
};
template <>
struct Unsigned<8> {
  using Type = u64;
};

// Unsigned, so that a stride past the last of 2^31 - 1 arcs does not overflow.
template <class App>
using EdgeOf = typename Unsigned<sizeof(typename App::Offset)>::Type;

// Otherwise the active vertices are all of them, or a level.
template <class App>
constexpr bool kKeepsFrontier = !App::kAllActive && !App::kLevelled;

template <class App>
constexpr bool kKeepsClosed = App::kCloses && kKeepsFrontier<App>;

// A push can filter a vertex at its first change. Closing it then would shut out the iteration's other
// messages, which only FIRST allows.
template <class App>
constexpr bool kFiltersInPush = App::kFusesPush && (App::kReduction == Reduction::kFirst || !App::kVisitOnce);

}  // namespace gs::gpu
