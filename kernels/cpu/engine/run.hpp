// The state of one run. Its memory is kept for the next run on the same graph.
#pragma once

#include <deque>

#include "counters.hpp"
#include "cpu/engine/frontier/frontier.hpp"
#include "cpu/engine/priority/work_sharing.hpp"
#include "variant.hpp"

namespace gs {

enum class Pause { kFinished, kIteration, kWindow };

// abi.py mirrors this.
struct Job {
  const Kernels* kernels;
  Graph* graph;
  void* app;
  const Vertex* sources;
  i64 source_count;  // Negative for every vertex.
  double constants[kMaxInputs - kCounters];
  double window, least_window, least_rise, reach, patience;
  i64 samples_first, team_vertices;
  i64 threads, edges_per_part;
  u64 valid_variants[Variant::kCodes / 64];
};

// All that the inspector knows.
struct Progress {
  Pause pause = Pause::kFinished;
  Tally active, inactive, previous, sent;
  Variant previous_variant;
  i64 waiting = 0, window_iterations = 0, window_edges = 0;
  i64 drained_edges = 0;
  double width = 0, least_width = 0, most_width = 0;
  // These tell that the window is far too narrow or too wide. `expanded` begins anew at a narrowing.
  i64 refiled = 0, expanded = 0, narrowings = 0;
};

// A pass of about this size is worth several chunks for each thread of a team.
constexpr i64 kTeamVertices = 1 << 14;

struct Run {
  Job job{};
  Kernels kernels{};
  i64 vertices = 0;
  Progress progress;
  Pass pass;
  Crew crew;
  Frontier frontier;
  Buffer<u64> closed;
  Buffer<u8> outboxes[2], touch_maps;
  Buffer<Vertex> order;  // The vertices by level, or the receivers of a pull with a queue.
  std::vector<Level> levels;
  std::vector<Entry> released;  // On their way out of the buckets.
  FarHeap far;
  std::deque<Shelf> shelves;

  Context<i32, Unit>& context() const { return *static_cast<Context<i32, Unit>*>(job.app); }

  // Other applications' frontiers are known in advance.
  bool builds_frontiers() const { return !kernels.all_active && !kernels.levelled; }

  // The vertices and edges that a priority search may still expand before its window counts as too wide.
  i64 allowance() const { return 4 * (vertices + job.graph->arcs + 1024) - progress.expanded; }

  WorkList everyone() const { return WorkList::all(vertices); }
  WorkList open_list() const {
    return kernels.closes ? WorkList::outside(pass.closed, vertices) : everyone();
  }
  WorkList level_list(i64 level) const {
    return WorkList::of(order.data() + levels[level].begin, levels[level].sending.vertices);
  }

  // Runs a kernel whose work is about the same for each vertex.
  void run_over(WorkList work, Kernels::Range kernel) {
    pass.work = work;
    pass.shared = crew.parts > 1;
    if (!pass.shared) return kernel(pass, crew.workers[0], 0, work.size);
    const i64 chunks = crew.parts * (work.size >= kTeamVertices ? 4 : 1);
    crew.in_chunks(work.size, round_up(work.size / chunks + 1, work.alignment()),
                   [&](Worker& worker, i64 begin, i64 end) { kernel(pass, worker, begin, end); });
  }

  void absorb_totals() {
    for (int part = 0; kernels.totals && part < crew.parts; ++part)
      kernels.absorb(job.app, crew.workers[part]);
  }

  void count_waiting() {
    progress.waiting = far.size();
    for (const Worker& worker : crew.workers) progress.waiting += worker.waiting.size();
  }

  // Gathers what the workers counted while they built the frontier.
  void note_frontier() {
    progress.active = {};
    for (int part = 0; part < crew.parts; ++part) {
      progress.active += std::exchange(crew.workers[part].activated, {});
      const Tally newly_closed = std::exchange(crew.workers[part].closed, {});
      progress.inactive.vertices = std::max<i64>(progress.inactive.vertices - newly_closed.vertices, 0);
      progress.inactive.edges -= newly_closed.edges;
    }
    absorb_totals();
    std::swap(pass.outbox, pass.next_outbox);
    if (kernels.all_active) progress.active = {vertices, job.graph->arcs, job.graph->max_degree};
    if (kernels.levelled) {
      progress.active = levels[pass.level].sending;
      frontier.become(level_list(pass.level).queue, progress.active.vertices);
      const Level below = pass.level > 0 ? levels[pass.level - 1] : Level{};
      progress.inactive = {below.sending.vertices, below.arriving_edges, 0};
    }
    if (kernels.windowed) count_waiting();
    if (kernels.windowed && !kernels.closes) {
      // An estimate of what is not settled: a vertex that is active twice is taken off twice.
      progress.inactive.vertices = std::max<i64>(progress.inactive.vertices - progress.active.vertices, 0);
      progress.inactive.edges = std::max<i64>(progress.inactive.edges - progress.active.edges, 0);
    }
  }
};

}  // namespace gs
