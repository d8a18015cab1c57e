// The engine's side of a drain: where it ends, and the state that it leaves for any other variant.
#pragma once

#include "stepping.hpp"

namespace gs {

inline void make_up_for_heavy_edges(Run& run) {
  std::vector<Vertex>& deferred = run.crew.workers[0].deferred;
  i64 edges = 0;
  for (Worker& worker : run.crew.workers) {
    edges += std::exchange(worker.deferred_edges, 0);
    if (&worker.deferred == &deferred) continue;
    deferred.insert(deferred.end(), worker.deferred.begin(), worker.deferred.end());
    worker.deferred.clear();
  }
  const Tally& left = run.progress.inactive;
  const bool pulls = run.vertices / 2 + 2 * left.vertices + left.edges < 2 * edges;
  const Kernels::Range kernel = pulls ? run.kernels.pull_unsettled : run.kernels.push_deferred;
  run.pass.work = pulls ? run.everyone() : WorkList::of(deferred.data(), deferred.size());
  if (edges > 0) {
    run.crew.in_chunks(run.pass.work.size, run.pass.work.size / (16 * run.crew.parts) + 1,
                       [&](Worker& worker, i64 begin, i64 end) { kernel(run.pass, worker, begin, end); });
  }
  deferred.clear();
}

// Expands the frontier, and goes on through the buckets. Returns all that it expanded.
inline Tally drain(Run& run, Variant variant, double horizon) {
  // Drains grow, so that the selector has its say early and often, and a long run still hears Ctrl-C.
  constexpr i64 kFirstBudget = 4096, kGrowth = 4, kLargestBudget = 1 << 22;
  Progress& progress = run.progress;
  Window& window = run.pass.window;
  const bool light = variant.pulls();
  if (light) horizon = std::min(horizon, window.origin + window.start * window.quantum + run.job.reach);
  const double end =
      std::clamp<double>(std::ceil(window.position(horizon)), window.start + 1, Window::kBuckets);
  // A light drain that stops short must send along all its heavy edges, so it may take as long as any pull.
  const i64 grown = std::min({kGrowth * progress.drained_edges, kLargestBudget, run.allowance()});
  const i64 budget = std::max(light ? run.allowance() : grown, kFirstBudget);
  run.crew.size_for(variant.team(), std::min(budget, run.job.graph->arcs));

  const int parts = run.crew.parts;
  Draining draining{run.shelves, run.crew.workers, parts, int(end), light, budget};
  while (int(run.shelves.size()) < parts) run.shelves.emplace_back();
  for (int part = 0; part < parts; ++part) {
    Shelf& shelf = run.shelves[part];
    shelf.bucket.store(window.start, std::memory_order_relaxed);
    shelf.started.store(false, std::memory_order_relaxed);
    shelf.next = shelf.end = 0;  // The last drain may have run out of memory halfway.
  }
  run.pass.draining = &draining;
  run.pass.shared = parts > 1;
  run.pass.work = run.frontier.as_queue();
  run.crew.each([&](Worker&, int part) { run.kernels.drain(run.pass, part); });

  Tally expanded;
  progress.window_iterations = 0;
  for (int part = 0; part < parts; ++part) {
    Worker& worker = run.crew.workers[part];
    expanded += std::exchange(worker.activated, {});
    progress.window_iterations =
        std::max(progress.window_iterations, std::exchange(worker.buckets_emptied, 0));
  }
  progress.window_edges = expanded.edges;
  progress.drained_edges += expanded.edges + expanded.vertices;
  // The frontier was taken off when it became active.
  Tally& inactive = progress.inactive;
  inactive.vertices = std::max<i64>(inactive.vertices + progress.active.vertices - expanded.vertices, 0);
  inactive.edges = std::max<i64>(inactive.edges + progress.active.edges - expanded.edges, 0);
  if (light) make_up_for_heavy_edges(run);

  window.start = window.end = std::min<double>(first_filled_bucket(run, window.start), end);
  run.frontier.become_empty();
  return expanded;
}

}  // namespace gs
