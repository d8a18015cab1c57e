// Follows the policy's trees on the device, so that choosing costs no copy and a block can run on alone.
#pragma once

#include "cuda/engine/state.cuh"

namespace gs::gpu {

// The driver has checked that the tree points only forward, and within itself and the inputs.
GS_FN Node leaf_of(const Node* tree, const double* inputs) {
  Node node = tree[0];
  while (node.below >= 0) {
    const double denominator = inputs[node.denominator];
    const float value = denominator != 0 ? inputs[node.numerator] / denominator : 0;
    node = tree[node.below + !(value < node.threshold)];
  }
  return node;
}

// Depends on its arguments alone, so a rewound run draws the same again.
GS_FN u32 draw(u64 seed, u64 occasion, u32 count) {
  u64 bits = seed * 0xd1342543de82ef95ull + (occasion + 1) * 0x9e3779b97f4a7c15ull;
  bits = (bits ^ bits >> 32) * 0xbf58476d1ce4e5b9ull;
  bits = (bits ^ bits >> 29) * 0x94d049bb133111ebull;
  return (bits >> 32) * count >> 32;
}

GS_FN int choose_kernel(const Run& run, Control& control) {
  if (run.num_shuffled) return run.shuffled[draw(run.seed, 2 * control.iteration, run.num_shuffled)];
  const Node leaf = leaf_of(run.kernel_tree, control.inputs);
  // In the iteration's row, who chose the kernel shares a word with the stepping.
  control.last_stepping = (control.last_stepping & 0xffff) | i64{leaf.numerator} << 16;
  return -1 - leaf.below;
}

GS_FN int choose_stepping(const Run& run, const Control& control) {
  if (run.num_shuffled == 0) return -1 - leaf_of(run.stepping_tree, control.inputs).below;
  return draw(run.seed, 2 * control.windows + 1, 3);
}

}  // namespace gs::gpu
