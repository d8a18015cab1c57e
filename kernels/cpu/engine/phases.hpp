// The life of a run: attach, start, iterate, finish. It is told each variant; engine.hpp chooses them.
#pragma once

#include "cpu/engine/priority/async_phase.hpp"
#include "expand.hpp"

namespace gs {

inline void for_all_vertices(Run& run, Kernels::Range kernel) {
  run.crew.size_for(run.vertices >= run.job.team_vertices, run.vertices);
  run.run_over(run.everyone(), kernel);
  run.absorb_totals();
}

// Takes on a job, whatever state the last one ended in, and runs its `init` hook.
inline void attach(Run& run, const Job& job) {
  run.job = job;
  run.kernels = *job.kernels;
  run.vertices = job.graph->vertices;
  run.progress = {};
  run.pass = {};
  run.pass.app = job.app;
  run.pass.graph = job.graph;
  run.far.clear();
  run.crew.workers.resize(job.threads);
  run.crew.edges_per_part = job.edges_per_part;
  if (job.threads > 1 && run.vertices >= job.team_vertices / 2) run.crew.rouse(run.vertices);
  for (Worker& worker : run.crew.workers) {
    worker.part = &worker - run.crew.workers.data();
    worker.activated = worker.closed = {};
    worker.buffered = worker.buckets_emptied = worker.deferred_edges = 0;
    worker.deferred.clear();
    worker.hubs.clear();
    worker.totals.assign(run.kernels.totals, 0);
    if (run.kernels.windowed) worker.waiting.open();
  }
  if (run.kernels.has_init) for_all_vertices(run, run.kernels.init);
}

inline void filter(Run& run, WorkList work) {
  if (run.kernels.has_prepare) run.kernels.prepare(run.job.app);
  run.frontier.offer(run.pass);
  run.run_over(work, run.kernels.filter);
  if (run.builds_frontiers()) run.frontier.take(run.pass, run.crew, false);
}

// Runs the `exit` hook, and works out what comes next.
inline void decide_pause(Run& run) {
  const Kernels& app = run.kernels;
  Progress& progress = run.progress;
  run.context().num_active = progress.active.vertices;
  const bool refilters = app.has_exit && !app.visit_once && !app.windowed && !app.edge_centric;
  if ((app.has_exit && app.exit(run.job.app)) || *run.context().fault) {
    progress.pause = Pause::kFinished;
  } else if (app.levelled ? run.pass.level > 0 : progress.active.vertices > 0 || refilters) {
    progress.pause = Pause::kIteration;
  } else {
    progress.pause = progress.waiting ? Pause::kWindow : Pause::kFinished;
  }
}

inline void open_vertices(Run& run) {
  const i64 words = words_for(run.vertices);
  run.pass.closed = {run.closed.reserve(words)};
  if (run.kernels.visit_once && !run.kernels.edge_centric && run.job.graph->unreachable) {
    // No message can reach these, so no pull need look at them.
    std::copy_n(run.job.graph->unreachable, words, run.pass.closed.words);
    run.progress.inactive.vertices -= run.job.graph->unreachable_count;
  } else {
    std::fill_n(run.pass.closed.words, words, 0);
  }
}

inline void sort_levels(Run& run) {
  constexpr int kMostParts =
      4;  // Each has a table of all the levels, which on a path are as many as vertices.
  Crew& crew = run.crew;
  crew.size_for(run.vertices >= run.job.team_vertices / 4 || !crew.edges_per_part, run.vertices);
  crew.parts = std::min(crew.parts, kMostParts);
  const auto in_shares = [&](Kernels::Range kernel) {
    crew.each([&](Worker& worker, int part) {
      kernel(run.pass, worker, run.vertices * part / crew.parts, run.vertices * (part + 1) / crew.parts);
    });
  };
  in_shares(run.kernels.count_levels);
  size_t count = 0;
  for (int part = 0; part < crew.parts; ++part) count = std::max(count, crew.workers[part].levels.size());
  run.levels.resize(count);
  for (size_t level = 0, sorted = 0; level < count; ++level) {
    Level whole{i64(sorted)};
    for (int part = 0; part < crew.parts; ++part) {
      if (level >= crew.workers[part].levels.size()) continue;
      Level& share = crew.workers[part].levels[level];
      share.begin = std::exchange(sorted, sorted + share.sending.vertices);
      whole.sending += share.sending;
      whole.arriving_edges += share.arriving_edges;
    }
    run.levels[level] = whole;
  }
  run.pass.next = run.order.reserve(run.vertices);
  in_shares(run.kernels.place_levels);
}

// The first filter pass.
inline void start(Run& run) {
  const Kernels& kernels = run.kernels;
  Progress& progress = run.progress;
  run.frontier.reset(run.vertices);
  progress.inactive = {run.vertices, run.job.graph->arcs, 0};
  if (kernels.closes) open_vertices(run);
  if (kernels.staged_bytes) {
    run.pass.outbox = run.outboxes[0].reserve(run.vertices * kernels.staged_bytes);
    run.pass.next_outbox = run.outboxes[!kernels.in_place].reserve(run.vertices * kernels.staged_bytes);
  }
  if (run.vertices == 0) return;

  const bool from_all = run.job.source_count < 0 || kernels.all_active;
  WorkList first = from_all ? run.everyone() : WorkList::of(run.job.sources, run.job.source_count);
  if (kernels.levelled) {
    sort_levels(run);
    if (run.levels.empty()) return;
    run.pass.level = run.levels.size() - 1;
    first = run.level_list(run.pass.level);
  }
  run.crew.size_for(first.size >= run.job.team_vertices, first.size);
  run.pass.to_bitmap = from_all && !kernels.levelled;
  filter(run, first);
  run.note_frontier();
  if (kernels.windowed) {
    progress.width = run.job.window;
    progress.least_width = run.job.least_window;
    progress.most_width = run.job.least_window * 0x1p40;
    run.pass.window.least_rise = run.job.least_rise;
    if ((run.job.least_rise > 0 || kernels.pull_unsettled) && !kernels.closes) {
      // In an undirected graph, a leaf can only answer the vertex that it heard from.
      run.pass.window.dead_end_degree = run.job.graph->incoming.offsets == run.job.graph->outgoing.offsets;
    }
    refile(run);
    release_next_window(run, INFINITY);
  }
  if (run.job.samples_first) {
    progress.active.edges = std::min(2 * progress.active.vertices, progress.active.edges);
    progress.active.max_degree = std::min<i64>(progress.active.max_degree, 2);
  }
  decide_pause(run);
}

// Expands the frontier, and filters what that changed. A drain goes on, but not past `horizon`.
inline void iterate(Run& run, Variant variant, double horizon) {
  const Kernels& kernels = run.kernels;
  Progress& progress = run.progress;
  const bool refilters = progress.active.vertices == 0 && !kernels.levelled;
  progress.previous = progress.active;
  progress.previous_variant = variant;
  progress.window_iterations += 1;
  progress.window_edges += progress.active.edges;
  run.pass.to_bitmap = variant.bitmap();
  run.pass.fused = variant.fused();
  if (variant.drains()) {
    progress.previous = drain(run, variant, horizon);
  } else if (refilters) {
    run.crew.size_for(variant.team(), run.vertices);
  } else {
    expand(run, variant);
  }
  run.context().iteration += 1;
  if (kernels.levelled) run.pass.level -= 1;

  if (refilters || kernels.edge_centric) {
    // Every vertex is updated, however few edges the variant was chosen for.
    if (kernels.edge_centric && run.vertices >= run.job.team_vertices) run.crew.size_for(true, run.vertices);
    filter(run, run.open_list());
  } else if (!variant.fused() && !variant.drains()) {
    if (run.builds_frontiers()) {
      filter(run, run.frontier.in_form(variant.bitmap()));
    } else {
      filter(run, kernels.levelled ? run.level_list(run.pass.level) : run.everyone());
    }
  }
  run.note_frontier();
  progress.sent += progress.previous;
  progress.expanded += progress.previous.vertices + progress.previous.edges;
  if (kernels.drain && run.allowance() < 0) narrow_window(run);
  decide_pause(run);
}

inline void finish(Run& run) {
  if (run.kernels.has_finish) for_all_vertices(run, run.kernels.finish);
}

// A Computation's hook, over a range.
inline void compute(Run& run, i64 begin, i64 end, i64 cost) {
  const i64 work = (end - begin) * cost;
  run.crew.size_for(work >= kTeamVertices || !run.job.edges_per_part, work);
  run.pass.shared = run.crew.parts > 1;
  const i64 chunk = std::clamp<i64>(4096 / cost, 1, (end - begin) / (8 * run.crew.parts) + 1);
  run.crew.in_chunks(end - begin, chunk, [&](Worker& worker, i64 first, i64 last) {
    run.kernels.compute(run.pass, worker, begin + first, begin + last);
  });
  run.absorb_totals();
}

}  // namespace gs
