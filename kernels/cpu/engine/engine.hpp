// The loop: inspect, select, expand, filter. It returns to Python only when it is done, when a variant
// needs a layout that has not been built, and now and then so that Ctrl-C is heard.
#pragma once

#include "cpu/engine/threads/core_distance.hpp"
#include "cpu/layouts/break_even.hpp"
#include "phases.hpp"
#include "selector.hpp"
#include "snapshot.hpp"
#include "step_log.hpp"
#include "work.hpp"

namespace gs {

// abi.py mirrors what follows.
enum class Reply : int {
  kDone,
  kCallAgain,
  kNeedsIncoming,
  kNeedsHubs,
  kNeedsTiles,
  kNeedsTileWeights,
  kNeedsBlocks,
  kOutOfMemory,
  kBadPolicy,
  kBadLevel,
};

struct Policy {
  // By the layouts to do without: 1 for kIncoming, and 2 for kTiles. Empty where no choice would be left.
  Tree kernels[4];
  Tree steppings;
  const i32* shuffled;
  i64 shuffled_count;
  u64 seed;
};

// The limits count down, so that the same request can be passed again. Negative means none.
struct Request {
  const Policy* policy;
  i64 iterations, windows;
  double horizon;
  i64 profile;
  double seconds = 0, selection_seconds = 0;
  i64 iterations_done = 0;
  const Step* steps = nullptr;
  Pause pause = Pause::kFinished;
};

class Engine {
 public:
  Run run;
  StepLog steps;

  void open(const Job& job) {
    std::copy(std::begin(job.constants), std::end(job.constants), inputs_ + kCounters);
    inputs_[kOne] = 1;
    upcoming_ = {};
    break_even_.open();
    attach(run, job);
    start(run);
  }

  void finish() {
    gs::finish(run);
    break_even_.close(*run.job.graph);
  }

  void restore(const Snapshot& snapshot) {
    snapshot.restore(run);
    upcoming_ = {};
  }

  Reply advance(Request& request) {
    if (request.iterations_done == 0) steps.clear();
    decided_.vertices = -1;
    const Clock::time_point entered = Clock::now();
    Clock::time_point mark = entered;
    const auto lap = [&] {
      const Clock::time_point before = std::exchange(mark, Clock::now());
      return seconds(before, mark);
    };

    note_core_distance(entered);

    Reply reply = Reply::kDone;
    while (run.progress.pause != Pause::kFinished && !(request.iterations == 0 && request.iterations_done)) {
      if (mark - entered > kSlice) {
        reply = Reply::kCallAgain;
        break;
      }
      if (run.progress.pause == Pause::kWindow) {
        if (request.windows == 0 || run.pass.window.end_priority() >= request.horizon) break;
        request.windows -= request.windows > 0;
        const int stepping = timed(request, [&] { return choose_stepping(*request.policy); });
        if (stepping < 0 || stepping > int(Stepping::kDecrease)) return Reply::kBadPolicy;
        upcoming_.stepping = stepping;
        if (!move_window(run, Stepping(stepping), request.horizon)) break;
        continue;
      }
      if (request.iterations == 0) break;
      Variant variant{timed(request, [&] { return choose_kernel(*request.policy); })};
      if (reply = equip(*request.policy, variant, request.iterations); reply != Reply::kDone) break;
      iterate(run, variant, request.horizon);
      const Tally& sent = run.progress.previous;
      steps.append({variant.code, upcoming_.stepping, upcoming_.chosen_by, sent.vertices, sent.edges,
                    upcoming_.seconds + lap()});
      upcoming_ = {};
      if (run.crew.parts > 1) {
        CoreDistance::shared().measure_if_due(mark);
        note_core_distance(mark);
      }
      request.iterations -= request.iterations > 0;
      request.iterations_done += 1;
    }
    upcoming_.seconds += lap();
    request.seconds += seconds(entered, mark);
    request.steps = steps.data();
    request.pause = run.progress.pause;
    return reply;
  }

  void note_core_distance(Clock::time_point now) {
    // One thread gets a value that models have seen.
    inputs_[kCoreDistance] =
        run.job.threads > 1 ? CoreDistance::shared().nanoseconds(now) : CoreDistance::kUsual;
  }

  const double* inspect() {
    const Progress& now = run.progress;
    inputs_[kIteration] = run.context().iteration;
    inputs_[kActiveVertices] = now.active.vertices;
    inputs_[kActiveEdges] = now.active.edges;
    inputs_[kActiveMaxDegree] = now.active.max_degree;
    inputs_[kInactiveVertices] = now.inactive.vertices;
    inputs_[kInactiveEdges] = now.inactive.edges;
    inputs_[kPreviousVertices] = now.previous.vertices;
    inputs_[kPreviousEdges] = now.previous.edges;
    inputs_[kPreviousPull] = now.previous_variant.pulls();
    inputs_[kPreviousBitmap] = now.previous_variant.bitmap();
    inputs_[kPreviousTeam] = now.previous_variant.team();
    inputs_[kSentVertices] = now.sent.vertices;
    inputs_[kSentEdges] = now.sent.edges;
    inputs_[kWaitingVertices] = now.waiting;
    inputs_[kWindowWidth] = now.width;
    inputs_[kWindowIterations] = now.window_iterations;
    inputs_[kWindowEdges] = now.window_edges;
    const Kernels& app = run.kernels;
    estimate_work(inputs_, {app.first_wins, app.closes, app.levelled, app.windowed, app.edge_centric},
                  run.vertices, run.job.graph->arcs);
    return inputs_;
  }

 private:
  static constexpr std::chrono::milliseconds kSlice{100};

  static double seconds(Clock::time_point from, Clock::time_point to) {
    return std::chrono::duration<double>(to - from).count();
  }

  // Reading the clock takes about as long as a decision, so an empty interval is measured and taken off.
  template <class Choose>
  static int timed(Request& request, Choose choose) {
    if (!request.profile) return choose();
    const auto before = Clock::now(), start = Clock::now();
    const int choice = choose();
    request.selection_seconds += seconds(start, Clock::now()) - seconds(before, start);
    return choice;
  }

  u64 draw(const Policy& policy, u64 choices) const {
    u64 mixed = policy.seed;
    for (const u64 word : {u64(run.context().iteration), choices, u64{0}}) {
      mixed = (mixed ^ mixed >> 29 ^ word) * 0xBF58476D1CE4E5B9 + 1;
    }
    return (mixed >> 32) % choices;
  }

  int choose_stepping(const Policy& policy) {
    return policy.shuffled_count ? draw(policy, 3) : policy.steppings.decide(inspect());
  }

  int choose_kernel(const Policy& policy) {
    if (policy.shuffled_count) return policy.shuffled[draw(policy, policy.shuffled_count)];
    // A long, thin run has thousands of iterations of a microsecond, each much like the last.
    const Tally& active = run.progress.active;
    const bool thin =
        active.edges < run.job.graph->arcs / 64 && run.progress.inactive.edges > 16 * active.edges;
    const auto near = [](i64 now, i64 then) {
      return now <= then + then / 2 + 32 && then <= now + now / 2 + 32;
    };
    if (!(thin && decided_.vertices >= 0 && !leaf_.holds_once() && !Variant{leaf_.choice()}.drains() &&
          near(active.edges, decided_.edges) && ++reuses_ < 32)) {
      leaf_ = policy.kernels[0].leaf(inspect());
      decided_ = active;
      reuses_ = 0;
    }
    return take(leaf_);
  }

  int take(Tree::Node leaf) {
    upcoming_.chosen_by = leaf.chosen_by();
    return leaf.choice();
  }

  // Asks for the layouts that the variant needs, or replaces it by the best that does without them.
  Reply equip(const Policy& policy, Variant& variant, i64 iterations_left) {
    const Graph& graph = *run.job.graph;
    for (int without = 0;;) {
      const int code = variant.code;
      if (code < 0 || code >= Variant::kCodes || !(run.job.valid_variants[code / 64] >> code % 64 & 1)) {
        return Reply::kBadPolicy;
      }
      const bool lacks_incoming = variant.pulls() && !graph.incoming.offsets;
      if (!lacks_incoming && !(variant.balance() == Balance::kTiled && !graph.tiles.first_target)) break;
      const Layout layout = lacks_incoming ? kIncoming : kTiles;
      const Tree& other = policy.kernels[without | 1 << layout];
      if (without >> layout & 1 || other.size == 0 ||
          break_even_.worth_building(run, layout, iterations_left)) {
        return lacks_incoming ? Reply::kNeedsIncoming : Reply::kNeedsTiles;
      }
      without |= 1 << layout;
      variant.code = take(other.leaf(inspect()));
    }
    if (variant.balance() == Balance::kTiled && run.kernels.tiles_need_weights && !graph.tiles.weights) {
      return Reply::kNeedsTileWeights;
    }
    if (run.kernels.in_place && !graph.blocks.by_degree) return Reply::kNeedsBlocks;
    const bool lacks_hubs = variant.pulls() && run.kernels.uses_hubs && !graph.hubs;
    return lacks_hubs && break_even_.worth_building(run, kHubs, iterations_left) ? Reply::kNeedsHubs
                                                                                 : Reply::kDone;
  }

  BreakEven break_even_;
  double inputs_[kMaxInputs] = {};
  Step upcoming_{};  // What is known of the next iteration's row before it runs.
  Tally decided_;    // The frontier at the last decision.
  Tree::Node leaf_{};
  int reuses_ = 0;
};

}  // namespace gs
