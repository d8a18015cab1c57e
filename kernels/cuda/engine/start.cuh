// All that comes before the first iteration, in one launch: clearing the sets, `init`, sorting by level,
// filtering the sources, opening the first window, and the selector's first choice.
//
// A device that cannot launch cooperatively runs the same kernel once for each pass.
#pragma once

#include "cuda/engine/far_tree.cuh"
#include "cuda/engine/levels.cuh"

namespace gs::gpu {

constexpr i64 kEveryPass = -1;

template <class App>
constexpr int kStartPasses = 2 + 5 * App::kLevelled + 2 * App::kWindowed;

GS_FN void clear_sets(const Run& run, i64 num_vertices) {
  if (!run.touched_bits) return;
  for_range((num_vertices + 31) / 32, [&](i64 word) {
    run.bitmap0[word] = run.bitmap1[word] = run.touched_bits[word] = 0;
    if (run.closed) run.closed[word] = 0;
    if (run.waiting_bits) run.waiting_bits[word] = 0;
  });
  if (run.far_keys) FarTree(run, num_vertices).clear();
  if (run.stamps) for_range(num_vertices, [&](i64 v) { run.stamps[v] = 0; });
}

// One thread. No vertex takes part, so no further hook of the loop is called.
template <class App>
GS_FN void end_at_once(const Run& run, const App& bound) {
  Control& control = control_of(run);
  control.iteration = 0, control.moving = false, control.inputs[kOne] = 1;
  control.finishes = !control.fault && control.level <= bound.num_vertices;
  report_totals(run, bound);
}

template <class App>
GS_FN void start(const Run& run, const App& bound, i64 chosen_pass) {
  Control& control = control_of(run);
  int passes = 0;
  const auto pass = [&](auto in_all_threads, auto then_in_one) {
    const int number = passes++;
    if ((chosen_pass != kEveryPass && chosen_pass != number) || control.iteration >= 0) return;
    in_all_threads();
    meet(control.gate, chosen_pass == kEveryPass && passes < kStartPasses<App>, then_in_one);
  };
  const auto nothing = [] {};
  const auto before_filtering = [&] { call_prepare(run, bound); };
  const auto after_filtering = [&] {
    if constexpr (App::kWindowed) adopt_window(run);  // It opens before `exit` sees the sources.
    end_iteration(run, bound, control.kernel);
    control.clock = nanoseconds();
  };

  pass(
      [&] {
        clear_sets(run, bound.num_vertices);
        call_init(run, bound);
      },
      [&] {
        if (run.source >= 0) run.touched_list[0] = run.source;
        if (bound.num_vertices == 0) return end_at_once(run, bound);
        if constexpr (!App::kLevelled) before_filtering();
      });
  if constexpr (App::kLevelled) {
    pass([&] { read_levels(run, bound); },
         [&] {
           if (control.level == 0 || control.level > bound.num_vertices || control.fault)
             end_at_once(run, bound);
         });
    pass([&] { clear_level_counts(run); }, nothing);
    pass([&] { count_levels(run, bound); }, nothing);
    pass([&] { sum_level_counts(run); }, nothing);
    pass([&] { place_by_level(run, bound); }, before_filtering);
  }
  const auto filter_sources = [&] { filter_candidates(run, bound, control.kernel); };
  if constexpr (App::kWindowed) {
    pass(filter_sources, nothing);
    pass([&] { find_nearest(run, bound, 0); }, nothing);
    pass([&] { split_waiting(run, bound, 0); }, after_filtering);
  } else {
    pass(filter_sources, after_filtering);
  }
}

// Tells the driver what only the compiler knows of an application: see module.py.
template <class App>
GS_FN void describe(const Run& run, const App&, i64) {
  if (threadIdx.x != 0) return;
  i64* facts = static_cast<i64*>(run.state);
  facts[0] = App::kHasPrepare, facts[1] = App::kHasFinish;
  facts[2] = kKeepsFrontier<App> && kRefilters<App>, facts[3] = kStartPasses<App>;
}

}  // namespace gs::gpu
