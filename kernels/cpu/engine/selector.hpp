// Follows the model's trees. kernels/policy.py describes them.
#pragma once

#include "counters.hpp"
#include "hooks.hpp"

namespace gs {

struct Tree {
  struct Node {
    u16 numerator, denominator;
    float threshold;
    i32 below;

    // These are for a leaf.
    int choice() const { return -1 - below; }
    u16 chosen_by() const { return numerator; }
    bool holds_once() const { return denominator; }
  };
  static constexpr Node kDamaged{};  // Its choice is -1.

  const Node* nodes;
  i64 size;

  int decide(const double* inputs) const { return leaf(inputs).choice(); }

  // No index is trusted: a step must go forward and stay inside, so the walk ends whatever the nodes hold.
  Node leaf(const double* inputs) const {
    for (i64 at = 0; at < size;) {
      const Node node = nodes[at];
      if (node.below < 0) return node;
      if (node.below <= at || node.numerator >= kMaxInputs || node.denominator >= kMaxInputs) break;
      const double denominator = inputs[node.denominator];
      // A branch, not arithmetic: the path seldom changes, so the divisions overlap.
      if (float(denominator != 0 ? inputs[node.numerator] / denominator : 0) < node.threshold) {
        at = node.below;
        asm volatile("");
      } else {
        at = i64{node.below} + 1;
      }
    }
    return kDamaged;
  }
};

}  // namespace gs
