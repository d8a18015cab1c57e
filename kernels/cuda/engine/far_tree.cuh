// Waiting vertices that are not read again until the window nears them: a bitmap under a tournament tree.
//
// A node has 32 children, one for each lane, and its key is at most the priority of any vertex below it. The
// lowest nodes stand for the bitmap's words. A vertex's place is fixed by its id, so the tree never grows,
// and lowering a priority takes only a few atomics.
#pragma once

#include "cuda/engine/sets.cuh"

namespace gs::gpu {

class FarTree {
 public:
  GS_FN FarTree(const Run& run, i64 num_vertices) : run_(run), words_((num_vertices + 31) / 32) {}

  // Whole grid.
  GS_FN void clear() const {
    for (u32 node = thread(); node < first_at(kTop + 1); node += threads()) {
      run_.far_keys[node] = kNoPriority;
      if (node < words_) run_.far_bits[node] = 0;
    }
  }

  // Returns whether the vertex is new to the tree.
  GS_FN bool insert(Vertex v, u64 key) const {
    for (int level = 0; level <= kTop; ++level) {
      // Whoever stored a lower key takes that further up.
      if (atomicMin(&key_at(level, v >> 5 * (level + 1)), key) <= key) break;
    }
    return claim(run_.far_bits, v);
  }

  // The least of this thread's share of the keys, which other threads may be lowering.
  GS_FN u64 lowest() const {
    u64 key = kNoPriority;
    for (u32 node = thread(); node < size_at(kTop); node += threads())
      key = least(key, relaxed_load(&key_at(kTop, node)));
    return key;
  }

  // Whole grid. A warp calls `keep(v)` for each word whose key is below `bound`, with kNone for the bits that
  // are not set. That returns the vertex's key, or kNoPriority to remove it.
  template <class Keep>
  GS_FN void sift(u64 bound, Keep keep) const {
    const u32 warps = threads() / kWarp;
    for (u32 first = thread() / kWarp; first < size_at(kTop); first += threads())
      descend<kTop>(first, warps, bound, keep);
  }

 private:
  // A node here covers 32,768 vertices, so there are few enough to read them all.
  static constexpr int kTop = 2;

  GS_FN static u32 thread() { return blockIdx.x * kBlock + threadIdx.x; }
  GS_FN static u32 threads() { return gridDim.x * kBlock; }

  // blueprint.py makes room for these.
  GS_FN u32 size_at(int level) const { return (words_ + (1u << 5 * level) - 1) >> 5 * level; }
  GS_FN u32 first_at(int level) const {
    u32 first = 0;
    for (int below = 0; below < level; ++below) first += size_at(below);
    return first;
  }
  GS_FN u64& key_at(int level, u32 node) const { return run_.far_keys[first_at(level) + node]; }

  // Whole warp. Each lane looks after one node, and gets its new key.
  template <int Level, class Keep>
  GS_FN u64 descend(u32 first, u32 stride, u64 bound, Keep& keep) const {
    const u32 own = first + lane() * stride;
    const bool exists = own < size_at(Level);
    for (u32 due = ballot(exists && key_at(Level, own) < bound); due; due &= due - 1) {
      const u32 node = first + first_lane(due) * stride;
      u64 key;
      if constexpr (Level > 0) {
        key = descend<Level - 1>(node * kWarp, 1, bound, keep);
      } else {
        key = sift_word(node, keep);
      }
      key = from_lane(fold_warp<Reduction::kMin>(key), 0);
      if (node == own) key_at(Level, own) = key;
    }
    return exists ? key_at(Level, own) : kNoPriority;
  }

  template <class Keep>
  GS_FN u64 sift_word(u32 word, Keep& keep) const {
    const u32 before = from_lane(lane() == 0 ? run_.far_bits[word] : 0, 0);
    const u64 key = keep(before >> lane() & 1 ? Vertex(word * kWarp + lane()) : kNone);
    const u32 after = ballot(key != kNoPriority);
    if (lane() == 0) {
      run_.far_bits[word] = after;
      atomicAdd(&control_of(run_).reread, u64(__popc(before)));
      atomicAdd(&control_of(run_).far, -u64(__popc(before ^ after)));
    }
    return key;
  }

  const Run& run_;
  const u32 words_;
};

}  // namespace gs::gpu
