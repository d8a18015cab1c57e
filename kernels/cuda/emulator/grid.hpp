// Follows the blocks of a launch through its grid barriers. On a GPU, each fault that it reports is a hang.
//
// The barrier itself is the real one, engine/barrier.cuh. Relaxed atomics keep this from ordering the blocks
// in ThreadSanitizer's eyes.
#pragma once

#include "cuda/emulator/block.hpp"

namespace gs::emulator {

constexpr unsigned kMaxResident = 4;

class GridBarriers {
 public:
  void begin_launch(bool cooperative) {
    cooperative_ = cooperative;
    for (Progress& block : blocks_) block = {};
  }

  // Each of the next two returns null, or what is wrong.

  const char* arrive(unsigned slot, Site site) {
    if (!cooperative_) return "a grid barrier in a launch that is not cooperative";
    store(blocks_[slot].barrier, (count_of(load(blocks_[slot].barrier)) + 1) << 32 | site.line);
    return check(slot);
  }

  const char* check(unsigned slot) const {
    const uint64_t own = load(blocks_[slot].barrier);
    for (unsigned other = 0; other < gridDim.x; ++other) {
      const bool ended = load(blocks_[other].ended);
      const uint64_t theirs = load(blocks_[other].barrier);
      if (ended && count_of(theirs) < count_of(own)) return "a grid barrier that not every block reaches";
      if (count_of(theirs) == count_of(own) && theirs != own) return "blocks wait at different grid barriers";
    }
    return nullptr;
  }

  void end_block(unsigned slot) { store(blocks_[slot].ended, 1); }

 private:
  struct Progress {
    uint64_t barrier;  // How many it has reached, above the line of the last.
    uint64_t ended;
  };

  static uint64_t count_of(uint64_t barrier) { return barrier >> 32; }
  static uint64_t load(const uint64_t& word) { return __atomic_load_n(&word, __ATOMIC_RELAXED); }
  static void store(uint64_t& word, uint64_t value) { __atomic_store_n(&word, value, __ATOMIC_RELAXED); }

  bool cooperative_;
  Progress blocks_[kMaxResident];
};

}  // namespace gs::emulator
