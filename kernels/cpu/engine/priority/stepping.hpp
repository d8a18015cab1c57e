// Moves the priority window on when nothing inside it is active.
//
// No width suits every graph, so the work of a bad one is counted and cut short. Too narrow a window reads
// its waiting vertices over and over, and they then go to a heap. Too wide a one expands vertices over and
// over, and is then narrowed. At worst the search ends as Dijkstra's.
#pragma once

#include <cmath>

#include "cpu/engine/run.hpp"

namespace gs {

inline int first_filled_bucket(const Run& run, int from) {
  int first = Window::kBuckets;
  for (const Worker& worker : run.crew.workers) first = worker.waiting.first_filled(from, first);
  return first;
}

inline void empty_buckets(Run& run, int first, int last) {
  run.released.clear();
  for (Worker& worker : run.crew.workers) worker.waiting.move_to(run.released, first, last);
}

// Starts the buckets anew at the lowest priority that waits, four to the window.
inline void refile(Run& run) {
  constexpr i64 kRefilesForAHeap = 8;  // For each vertex or edge that was expanded. A heap costs as much.
  Progress& progress = run.progress;
  empty_buckets(run, 0, Window::kBuckets + 1);
  progress.refiled += run.released.size();
  const double quantum = std::max(progress.width / 4, progress.least_width);
  double lowest = run.kernels.sift(run.pass, run.released);
  Window next = run.pass.window;
  // The heap's nearest entries may be stale, and then the buckets reach further into it.
  for (std::vector<Entry> near;; near.clear()) {
    next.rebase(std::min(lowest, run.far.lowest()), quantum);
    run.far.move_to(near, next);
    if (near.empty()) break;
    lowest = std::min(lowest, run.kernels.sift(run.pass, near));
    run.released.insert(run.released.end(), near.begin(), near.end());
  }
  run.pass.window = next;
  const bool creeps = progress.narrowings || progress.refiled > kRefilesForAHeap * (progress.expanded + 1024);
  run.kernels.file(run.pass, run.crew.workers[0], run.released, creeps ? &run.far : nullptr);
  run.count_waiting();
}

// Puts the frontier back to wait, and fixes a narrower width. The divisor is squared each time, so that a few
// narrowings span any range of priorities. Only for applications that drain, since any order suits those.
inline void narrow_window(Run& run) {
  Progress& progress = run.progress;
  Window& window = run.pass.window;
  const double divisor = std::ldexp(1, 4 << std::min<i64>(progress.narrowings++, 7));
  progress.width = std::max({window.quantum / divisor, window.least_rise, 1 / Window::kHuge});
  progress.least_width = progress.most_width = progress.width;
  const WorkList frontier = run.frontier.as_queue();
  run.released.clear();
  for (i64 i = 0; i < frontier.size; ++i) run.released.push_back({frontier.queue[i], 0});
  run.kernels.file(run.pass, run.crew.workers[0], run.released, nullptr);
  run.frontier.become_empty();
  progress.active = {};
  progress.expanded = 0;
  window.end = window.start;
  refile(run);
}

// Moves until something is active, nothing waits, or all that waits lies at or beyond `horizon`.
inline void release_next_window(Run& run, double horizon) {
  Window& window = run.pass.window;
  while (run.progress.active.vertices == 0 && run.progress.waiting > 0) {
    const int first = first_filled_bucket(run, window.end);
    const double span = run.progress.width / window.quantum;
    if (first == Window::kBuckets || span < 1 || span > 64) {
      refile(run);
      continue;
    }
    const double limit = horizon == INFINITY ? horizon : std::ceil(window.position(horizon));
    if (first >= limit) return;
    window.start = first;
    window.end = std::min({first + std::floor(span), limit, double(Window::kBuckets)});
    empty_buckets(run, first, window.end);

    const i64 entries = run.released.size();
    const i64 for_a_team = run.job.team_vertices / (run.progress.previous_variant.team() ? 16 : 2);
    run.crew.size_for(entries >= for_a_team, entries);
    run.pass.to_bitmap = false;
    run.frontier.offer(run.pass);
    run.pass.released = run.released.data();
    run.run_over(WorkList::all(entries), run.kernels.release);
    run.frontier.take(run.pass, run.crew, true);
    run.note_frontier();
  }
}

// Returns false if it stopped at the horizon.
inline bool move_window(Run& run, Stepping stepping, double horizon) {
  Progress& progress = run.progress;
  const double factor = stepping == Stepping::kIncrease ? 2 : stepping == Stepping::kDecrease ? 0.5 : 1;
  progress.width = std::clamp(progress.width * factor, progress.least_width, progress.most_width);
  // What a drain counted is all that the selector knows of how the next one will go.
  if (!progress.previous_variant.drains()) progress.window_iterations = progress.window_edges = 0;
  release_next_window(run, horizon);
  progress.pause = progress.active.vertices ? Pause::kIteration
                   : progress.waiting       ? Pause::kWindow
                                            : Pause::kFinished;
  return progress.pause != Pause::kWindow;
}

}  // namespace gs
