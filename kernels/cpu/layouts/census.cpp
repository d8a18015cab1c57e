// Counts that the selector's statistics are made of. They take a few percent of the time to build a graph.

#include <algorithm>
#include <vector>

#include "cpu/engine/frontier/bitmap.hpp"
#include "graph.hpp"

#define GS_EXPORT extern "C" __attribute__((visibility("default")))

using namespace gs;

// Lists the degrees that occur, ascending, and how often. Returns their number, or -1 if memory ran out.
GS_EXPORT i64 count_degrees(const Rows* rows, i64 vertices, i64* degrees, i64* counts) try {
  // Neighbouring vertices often have one degree, and would wait for each other on one counter.
  constexpr int kShort = 512, kTables = 4;
  u32 tables[kShort + 1][kTables] = {};
  std::vector<i64> long_rows;
  const auto scan = [&](const auto* offsets) {
    for (i64 v = 0; v < vertices; ++v) {
      const i64 degree = offsets[v + 1] - offsets[v];
      ++tables[std::min<i64>(degree, kShort)][v % kTables];
      if (degree >= kShort) long_rows.push_back(degree);
    }
  };
  rows->wide ? scan(static_cast<const i64*>(rows->offsets)) : scan(static_cast<const i32*>(rows->offsets));
  std::sort(long_rows.begin(), long_rows.end());

  i64 size = 0;
  const auto add = [&](i64 degree, i64 count) {
    if (count == 0) return;
    if (size == 0 || degrees[size - 1] != degree) degrees[size] = degree, counts[size++] = 0;
    counts[size - 1] += count;
  };
  for (int degree = 0; degree < kShort; ++degree) {
    for (const u32 count : tables[degree]) add(degree, count);
  }
  for (const i64 degree : long_rows) add(degree, 1);
  return size;
} catch (const std::bad_alloc&) {
  return -1;
}

// Sets the bit of each vertex without an edge, and counts them.
GS_EXPORT i64 mark_empty_rows(const Rows* rows, i64 vertices, u64* words) {
  const auto scan = [&](const auto* offsets) {
    i64 count = 0;
    for (i64 word = 0; word < words_for(vertices); ++word, offsets += kWordBits) {
      u64 bits = 0;
      for (i64 bit = std::min(kWordBits, vertices - word * kWordBits); bit-- > 0;) {
        bits = 2 * bits + (offsets[bit] == offsets[bit + 1]);
      }
      words[word] = bits;
      count += __builtin_popcountll(bits);
    }
    return count;
  };
  return rows->wide ? scan(static_cast<const i64*>(rows->offsets))
                    : scan(static_cast<const i32*>(rows->offsets));
}
