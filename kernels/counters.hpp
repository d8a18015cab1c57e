// What the inspector keeps up to date, on every back end. policy.py reads the names from this file.
#pragma once

namespace gs {

// The job's constants follow these in the selector's vector of inputs.
enum Counter : int {
  kOne,
  kIteration,
  kActiveVertices,
  kActiveEdges,  // The sum of their out-degrees, in the sample where an iteration visits only that.
  kActiveMaxDegree,
  kInactiveVertices,  // Those that can still receive: not closed or settled, or in the next level.
  kInactiveEdges,     // The sum of their out-degrees; of their in-degrees, for a level.
  kPreviousVertices,
  kPreviousEdges,
  kPreviousPull,
  kPreviousBitmap,
  kPreviousTeam,
  kSentVertices,  // The frontiers of all the iterations so far.
  kSentEdges,
  kWaitingVertices,  // Entries beyond the window, stale ones included.
  kWindowWidth,
  kWindowIterations,  // Since the window last moved.
  kWindowEdges,
  kPushWork,  // work.hpp estimates these two.
  kPullWork,
  kCoreDistance,  // On a CPU: the nanoseconds that a cache line takes between two of the team's cores.
};

constexpr int kCounters = kCoreDistance + 1;
constexpr int kMaxInputs = 72;  // Counters and constants together.

}  // namespace gs
