// What one thread does between the passes of an iteration: `prepare`, `exit`, inspect and select.
#pragma once

#include "cuda/engine/selector.cuh"
#include "cuda/engine/sets.cuh"
#include "work.hpp"

namespace gs::gpu {

// The same on every multiprocessor, unlike clock64.
GS_FN u64 nanoseconds() {
#ifdef GS_EMULATOR
  return gs_global_timer();
#else
  u64 now;
  asm volatile("mov.u64 %0, %%globaltimer;" : "=l"(now));
  return now;
#endif
}

// Every kernel calls this first and last. A batch ends with a kernel whose first thread is the last to work.
GS_FN void time_batch(const Run& run) {
  if (!run.timed_batch || blockIdx.x != 0 || threadIdx.x != 0) return;
  Control& control = control_of(run);
  control.batch_ended = nanoseconds();
  if (control.batch != run.timed_batch)
    control.batch = run.timed_batch, control.batch_began = control.batch_ended;
}

template <class App>
GS_FN void inspect(const Run& run, const App& app) {
  Control& control = control_of(run);
  double* inputs = control.inputs;
  inputs[kOne] = 1;
  inputs[Counter::kIteration] = control.iteration;
  inputs[kActiveVertices] = control.active.vertices;
  inputs[kActiveEdges] = control.active.edges;
  inputs[kActiveMaxDegree] = control.active.max_degree;
  if constexpr (App::kLevelled) {
    const i64 level = control.level;
    inputs[kInactiveVertices] = level > 0 ? run.level_starts[level] - run.level_starts[level - 1] : 0;
    inputs[kInactiveEdges] = level > 0 ? run.level_edges[level] - run.level_edges[level - 1] : 0;
  } else {
    inputs[kInactiveVertices] = app.num_vertices - control.active.closed_vertices;
    inputs[kInactiveEdges] = run.num_arcs - control.active.closed_edges;
  }
  inputs[kPreviousVertices] = control.previous_vertices;
  inputs[kPreviousEdges] = control.previous_edges;
  inputs[kPreviousPull] = Kernel{control.previous_kernel}.pull();
  inputs[kPreviousBitmap] = Kernel{control.previous_kernel}.bitmap();
  inputs[kSentVertices] = control.sent_vertices;
  inputs[kSentEdges] = control.sent_edges;
  inputs[kWaitingVertices] = control.waiting + control.far;
  inputs[kWindowWidth] = control.window_width;
  inputs[kWindowIterations] = control.window_iterations;
  inputs[kWindowEdges] = control.window_edges;
  const WorkTraits traits{App::kReduction == Reduction::kFirst, App::kCloses, App::kLevelled, App::kWindowed,
                          App::kEdgeCentric};
  estimate_work(inputs, traits, app.num_vertices, run.num_arcs);
}

// The cases of `expand_and_filter` in resident.cuh. STRICT, for one, needs a launch of its own.
GS_FN bool suits_one_block(Balance choice) {
  return choice == Balance::kTm || choice == Balance::kTwc || choice == Balance::kWm ||
         choice == Balance::kCm;
}

// Only a push from a queue takes time in proportion to the frontier.
template <class App>
GS_FN bool stays_on_device(const Run& run, const Control& control) {
  const Kernel kernel{control.kernel};
  u64 work = greatest(control.active.edges, control.active.vertices);
  if constexpr (App::kLevelled) work = greatest<u64>(work, control.inputs[kInactiveVertices]);
  return kernel.fusion() == Fusion::kFused && !kernel.pull() && !kernel.bitmap() &&
         suits_one_block(kernel.balance()) && !control.refilter && work <= static_cast<u64>(run.small_edges);
}

// How often a search may read the whole graph's worth of waiting vertices, and expand the whole graph, before
// window.cuh cuts the waste short. A GPU gains from a wide window that repeats work, so the first is large.
constexpr u64 kRereads = 8, kFirstExpansions = 16, kLaterExpansions = 4;

// Chooses the next kernel, or the next window's width.
template <class App>
GS_FN void select(const Run& run, const App& app) {
  Control& control = control_of(run);
  const u64 start = run.profile ? nanoseconds() : 0;
  inspect(run, app);
  control.stays = control.moving = false;
  control.finishes = control.pause == kFinished && !control.fault;
  const bool may_move = control.iteration < run.moves_before && control.windows < run.window_limit;
  if constexpr (App::kWindowed) {
    const u64 size = app.num_vertices + run.num_arcs;
    control.narrows = control.pause == kIteration && may_move && run.horizon == infinity() &&
                      control.expanded > (control.narrowings ? kLaterExpansions : kFirstExpansions) * size;
    control.uses_tree = control.narrows || control.narrowings || control.reread > kRereads * size;
    if (control.narrows) control.pause = kWindow;
  }
  if (control.pause == kIteration && control.iteration < run.iteration_limit) {
    control.kernel = choose_kernel(run, control);
    control.stays = stays_on_device<App>(run, control);
  } else if (control.pause == kWindow && may_move && (control.narrows || control.window_end < run.horizon)) {
    control.stepping = choose_stepping(run, control);
    control.nearest = kNoPriority;
    control.moving = true;
  }
  if (run.profile) control.selection_nanoseconds += nanoseconds() - start;
}

// The frontier that the last pass built becomes the active one.
GS_FN void adopt_frontier(Control& control, bool bitmap) {
  const Tally before = control.active;
  control.active = control.coming;
  control.active.closed_vertices += before.closed_vertices;
  control.active.closed_edges += before.closed_edges;
  control.coming = {};
  control.queued = control.touched = control.receivers = 0;
  control.side ^= 1;
  control.in_bitmap = bitmap;
}

GS_FN void record_step(Control& control, i64 kernel, Step& row) {
  const u64 now = nanoseconds();
  const i64 vertices = control.active.vertices, edges = control.active.edges;
  row = {static_cast<i32>(kernel), static_cast<i32>(control.last_stepping), vertices, edges,
         (now - control.clock) * 1e-9};
  control.clock = now;
  control.last_stepping = i64(Stepping::kRemain);
  control.previous_vertices = vertices, control.previous_edges = edges, control.previous_kernel = kernel;
  control.sent_vertices += vertices, control.sent_edges += edges;
  ++control.window_iterations, control.window_edges += edges;
  control.expanded += vertices + edges;
}

template <class App>
GS_FN void absorb_totals(const Run& run, App& app) {
  State<App>& state = state_of<App>(run);
  app.absorb(state.totals);
  state.totals = {};
}

// One thread. For totals that were added to outside an iteration.
template <class App>
GS_FN void report_totals(const Run& run, const App& bound) {
  App app = load_app(run, bound, 0);
  absorb_totals(run, app);
  store_app(run, app);
}

template <class App>
GS_FN void call_prepare(const Run& run, const App& bound) {
  if constexpr (App::kHasPrepare) {
    App app = load_app(run, bound, control_of(run).iteration + 1);
    app.prepare();
    store_app(run, app);
  }
}

template <class App>
constexpr bool kRefilters = App::kHasExit && !App::kVisitOnce && !App::kWindowed && !App::kEdgeCentric;

template <class App>
GS_FN Pause next_pause(const Control& control) {
  if constexpr (App::kLevelled) return control.level > 0 ? kIteration : kFinished;
  if (control.active.vertices > 0) return kIteration;
  if (App::kWindowed && control.waiting + control.far > 0) return kWindow;
  return kRefilters<App> ? kIteration : kFinished;
}

// Ends an iteration of `kernel`, once its filter pass is complete.
template <class App>
GS_FN void end_iteration(const Run& run, const App& bound, i64 kernel) {
  Control& control = control_of(run);
  if (control.iteration >= 0) {
    record_step(control, kernel, state_of<App>(run).log[control.iteration - run.log_start]);
  }
  ++control.iteration, --control.level;
  adopt_frontier(control, Kernel{kernel}.bitmap());

  App app = load_app(run, bound, control.iteration);
  absorb_totals(run, app);
  bool stops = false;
  if constexpr (App::kHasExit) {
    stops = app.exit();
    app.clear_totals();
  }
  store_app(run, app);

  control.pause = stops || control.fault ? kFinished : next_pause<App>(control);
  if (control.pause != kFinished && control.iteration >= run.max_iterations) {
    control.pause = kFinished, control.cut_short = true;
  }
  control.refilter = kKeepsFrontier<App> && control.pause == kIteration && control.active.vertices == 0;
  select(run, app);
}

}  // namespace gs::gpu
