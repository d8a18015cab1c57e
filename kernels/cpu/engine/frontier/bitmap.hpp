// One bit a vertex. `Shared` says that other threads may be writing the same word.
#pragma once

#include "atomics.hpp"

namespace gs {

constexpr i64 kWordBits = 64;
constexpr i64 words_for(i64 vertices) { return (vertices + kWordBits - 1) / kWordBits; }

// The bits of a word that stand for vertices below `end`.
GS_HOOK u64 bits_below(i64 word, i64 end) {
  const i64 count = end - word * kWordBits;
  return count >= kWordBits ? ~u64{0} : (u64{1} << count) - 1;
}

struct Bitmap {
  u64* words = nullptr;

  template <bool Shared = false>
  GS_HOOK bool test(Vertex v) const {
    const u64* word = words + (u32(v) >> 6);
    return (Shared ? __atomic_load_n(word, __ATOMIC_RELAXED) : *word) >> (v & 63) & 1;
  }

  // Where others write, it may miss a bit that was just set.
  GS_HOOK bool peek(Vertex v) const { return stale_load(words + (u32(v) >> 6)) >> (v & 63) & 1; }

  // Sets the bit, and says whether this call was the one that did.
  template <bool Shared = false>
  GS_HOOK bool claim(Vertex v) const {
    u64* word = words + (u32(v) >> 6);
    const u64 bit = u64{1} << (v & 63);
    if constexpr (Shared) {
      // Test before the atomic: most bits are taken, and a plain load keeps the line shared.
      return !test<true>(v) && !(__atomic_fetch_or(word, bit, __ATOMIC_RELAXED) & bit);
    }
    const u64 before = *word;
    *word = before | bit;
    return !(before & bit);
  }
};

}  // namespace gs
