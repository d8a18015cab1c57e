// The vertices that a pass walks: a queue, a bitmap, the gaps of a bitmap, or all.
#pragma once

#include <algorithm>

#include "bitmap.hpp"

namespace gs {

struct WorkList {
  i64 size = 0;  // Entries of a queue; otherwise the graph's vertices, to be cut at multiples of 64.
  const Vertex* queue = nullptr;
  const u64* words = nullptr;
  u64 flip = 0;

  static WorkList of(const Vertex* queue, i64 size) { return {size, queue}; }
  static WorkList of(Bitmap bits, i64 vertices) { return {vertices, nullptr, bits.words}; }
  static WorkList outside(Bitmap bits, i64 vertices) { return {vertices, nullptr, bits.words, ~u64{0}}; }
  static WorkList all(i64 vertices) { return {vertices}; }

  i64 alignment() const { return queue ? 1 : kWordBits; }
  GS_HOOK u64 word(i64 index) const {
    return (words ? words[index] ^ flip : ~u64{0}) & bits_below(index, size);
  }

  // Calls visit(vertices, count) on runs of the range. Kernels get arrays, so that they can look ahead.
  template <class Visit>
  GS_HOOK void for_batches(i64 begin, i64 end, Visit visit) const {
    constexpr i64 kBatch = 512;
    Vertex unpacked[kBatch + kWordBits];
    while (begin < end) {
      const Vertex* batch = queue ? queue + begin : unpacked;
      i64 count = queue ? end - begin : 0;
      for (begin += count; begin < end && count < kBatch; begin += kWordBits) {
        for (u64 bits = word(begin / kWordBits); bits; bits &= bits - 1) {
          unpacked[count++] = begin + __builtin_ctzll(bits);
        }
      }
      visit(batch, count);
    }
  }
};

}  // namespace gs

// For lambdas in hot loops, whose captures stay in registers only if they are inlined.
#define GS_INLINED __attribute__((always_inline))
