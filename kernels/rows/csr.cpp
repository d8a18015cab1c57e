// Turns lists of arcs into sorted rows, and checks rows that came from a file.
//
// The sort works in place, so reading a graph needs little more memory than the graph: one pass swaps arcs
// into buckets of neighbouring rows, and each bucket, now small enough for the cache, is radix-sorted by one
// thread.

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <memory>
#include <type_traits>
#include <vector>

#include "csr_rows.hpp"
#include "renumbering.hpp"

// Numbered as Merge in csr.py. Sums are taken only of doubles.
enum class Merge : int32_t { kMin, kSum, kMax };

namespace {

int bit_width(uint64_t value) { return value ? 64 - __builtin_clzll(value) : 0; }

template <class W>
struct Arcs {
  int32_t* sources;
  int32_t* targets;
  W* weights;

  Arcs from(int64_t i) const { return {sources + i, targets + i, kWeighted<W> ? weights + i : nullptr}; }
  void set(int64_t i, const Arcs& other, int64_t j) const {
    sources[i] = other.sources[j];
    targets[i] = other.targets[j];
    if constexpr (kWeighted<W>) weights[i] = other.weights[j];
  }
  void swap(int64_t i, int64_t j) const {
    std::swap(sources[i], sources[j]);
    std::swap(targets[i], targets[j]);
    if constexpr (kWeighted<W>) std::swap(weights[i], weights[j]);
  }
};

// Each swap puts one arc in its bucket for good. Sweeping, where American flag sort follows a cycle, keeps
// the swaps independent, so their cache misses overlap.
template <class W>
void partition(Arcs<W> arcs, int shift, int64_t buckets, const int64_t* starts) {
  std::vector<int64_t> heads(starts, starts + buckets);
  for (bool moved = true; moved;) {
    moved = false;
    for (int64_t bucket = 0; bucket < buckets; ++bucket) {
      for (int64_t i = heads[bucket]; i < starts[bucket + 1]; ++i) {
        arcs.swap(i, heads[arcs.sources[i] >> shift]++);
        moved = true;
      }
    }
  }
}

// Copies sorted arcs to `home`, merging repeats, and counts each row's arcs. Returns how many are left.
template <class W>
int64_t merge_repeats(Arcs<W> from, Arcs<W> home, int64_t size, Merge merge, int64_t* degrees) {
  int64_t kept = 0;
  for (int64_t i = 0; i < size; ++i) {
    if (!kept || from.targets[i] != home.targets[kept - 1] || from.sources[i] != home.sources[kept - 1]) {
      ++degrees[from.sources[i]];
      home.set(kept++, from, i);
    } else if constexpr (kWeighted<W>) {
      W &held = home.weights[kept - 1], repeat = from.weights[i];
      if (merge == Merge::kSum) {
        held += repeat;
      } else {
        held = merge == Merge::kMin ? std::min(held, repeat) : std::max(held, repeat);
      }
    }
  }
  return kept;
}

template <class W>
int64_t sort_bucket(Arcs<W> home, int64_t size, int source_bits, int target_bits, Merge merge,
                    int64_t* degrees) {
  std::unique_ptr<int32_t[]> ends(new int32_t[2 * size]);
  std::unique_ptr<W[]> weights(new W[kWeighted<W> ? size : 0]);
  Arcs<W> from = home, to{ends.get(), ends.get() + size, weights.get()};
  constexpr int kDigitBits = 10, kMask = (1 << kDigitBits) - 1;
  const int key_bits = source_bits + target_bits;
  for (int shift = 0; shift < key_bits; shift += kDigitBits) {
    auto digit = [&](int64_t i) {
      return ((uint64_t(from.sources[i]) << target_bits | from.targets[i]) >> shift) & kMask;
    };
    int64_t heads[kMask + 2] = {};
    for (int64_t i = 0; i < size; ++i) ++heads[digit(i) + 1];
    for (int d = 0; d < kMask; ++d) heads[d + 1] += heads[d];
    for (int64_t i = 0; i < size; ++i) to.set(heads[digit(i)]++, from, i);
    std::swap(from, to);
  }
  return merge_repeats(from, home, size, merge, degrees);
}

bool in_order(const int32_t* major, const int32_t* minor, int64_t size) {
  auto key = [&](int64_t i) { return uint64_t(major[i]) << 32 | uint32_t(minor[i]); };
  for (int64_t i = 1; i < size; ++i) {
    if (key(i - 1) > key(i)) return false;
  }
  return true;
}

template <class W>
bool sort_arcs(Arcs<W> arcs, int64_t size, int64_t vertices, Merge merge, int64_t* degrees, int threads) {
  if (in_order(arcs.sources, arcs.targets, size)) {
    merge_repeats(arcs, arcs, size, merge, degrees);
    return true;
  }
  constexpr int kArcsPerBucketBits = 15, kMostBucketBits = 11;
  const int bits = bit_width(vertices - 1);
  const int shift = std::max(0, bits - std::min(kMostBucketBits, bit_width(size >> kArcsPerBucketBits)));
  const int64_t buckets = ((vertices - 1) >> shift) + 1;
  std::vector<int64_t> starts(buckets + 1), kept(buckets);
  for (int64_t i = 0; i < size; ++i) ++starts[(arcs.sources[i] >> shift) + 1];
  for (int64_t b = 0; b < buckets; ++b) starts[b + 1] += starts[b];
  partition(arcs, shift, buckets, starts.data());
  const bool sorted = parallel(buckets, threads, [&](int64_t b) {
    kept[b] = sort_bucket(arcs.from(starts[b]), starts[b + 1] - starts[b], shift, bits, merge, degrees);
  });
  for (int64_t b = 0, end = 0; b < buckets; end += kept[b++]) {
    std::memmove(arcs.targets + end, arcs.targets + starts[b], kept[b] * sizeof(int32_t));
    if constexpr (kWeighted<W>)
      std::memmove(arcs.weights + end, arcs.weights + starts[b], kept[b] * sizeof(W));
  }
  return sorted;
}

// `out.offsets[v + 1]` starts as the beginning of row v and advances to its end. Sources are visited in
// order, so rows come out sorted.
template <class W>
void turn_round(const Rows& in, const W* weights, const Rows& out, bool mirror) {
  constexpr int kAhead = 16;
  int64_t* heads = static_cast<int64_t*>(out.offsets) + 1;
  const int64_t size = in.offset(in.count);
  auto append = [&](int64_t row, int32_t target, int64_t arc) {
    const int64_t place = heads[row]++;
    out.targets[place] = target;
    if constexpr (kWeighted<W>) static_cast<W*>(out.weights)[place] = weights[arc];
  };
  for (int64_t source = 0, arc = 0; source < in.count; ++source) {
    for (const int64_t end = in.offset(source + 1); arc < end; ++arc) {
      if (arc + 2 * kAhead < size) {
        __builtin_prefetch(heads + in.targets[arc + 2 * kAhead], 1);
        const int64_t soon = heads[in.targets[arc + kAhead]];
        __builtin_prefetch(out.targets + soon, 1);
        if constexpr (kWeighted<W>) __builtin_prefetch(static_cast<W*>(out.weights) + soon, 1);
      }
      const int32_t target = in.targets[arc];
      if (mirror) append(source, target, arc);
      if (!mirror || target != source) append(target, source, arc);
    }
  }
}

// SplitMix64's finaliser. Stored checksums and seeded weights depend on it, so it can never change.
uint64_t mix(uint64_t x) {
  x += 0x9e3779b97f4a7c15;
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
  x = (x ^ x >> 27) * 0x94d049bb133111eb;
  return x ^ x >> 31;
}

uint64_t unordered_pair(uint64_t u, uint64_t v) { return u < v ? u << 32 | v : v << 32 | u; }

constexpr int64_t kRowsPerTask = 1 << 13;

template <class Body>
void for_row_ranges(const Rows& rows, int threads, Body body) {
  parallel((rows.count + kRowsPerTask - 1) / kRowsPerTask, threads,
           [&](int64_t task) { body(task * kRowsPerTask, std::min(rows.count, (task + 1) * kRowsPerTask)); });
}

}  // namespace

// Sorts the arcs (sources[i], rows.targets[i]) into `rows`, whose offsets are 64-bit and zero. With `fold`,
// all are first turned into one triangle of the matrix. False if memory ran out.
EXPORT bool sort_rows(const Rows* rows, int32_t* sources, int64_t size, bool fold, Merge merge,
                      int threads) try {
  int32_t* targets = rows->targets;
  if (fold) {
    for (int64_t i = 0; i < size; ++i) {
      const int32_t u = sources[i], v = targets[i];
      sources[i] = std::max(u, v);
      targets[i] = std::min(u, v);
    }
    // Published matrices list a triangle column by column, which is the other triangle already sorted.
    if (in_order(targets, sources, size)) std::swap_ranges(sources, sources + size, targets);
  }
  int64_t* offsets = static_cast<int64_t*>(rows->offsets);
  const bool sorted = sort_arcs<Weight>({sources, targets, weights_of(*rows)}, size, rows->count, merge,
                                        offsets + 1, threads);
  for (int64_t row = 0; row < rows->count; ++row) offsets[row + 1] += offsets[row];
  return sorted;
} catch (const std::bad_alloc&) {
  return false;
}

// Fills `out`, whose offsets are 64-bit and zero, with the transpose of `in`; or, with `mirror`, with the
// symmetric rows of which one triangle is `in`.
EXPORT void transpose_rows(const Rows* in, const Rows* out, bool mirror) {
  int64_t* heads = static_cast<int64_t*>(out->offsets) + 1;
  for (int64_t arc = 0, size = in->offset(in->count); arc < size; ++arc) ++heads[in->targets[arc]];
  for (int64_t row = 0, start = 0; row < in->count; ++row) {
    int64_t degree = heads[row];
    const int64_t begin = in->offset(row), end = in->offset(row + 1);
    if (mirror && begin < end)
      degree += end - begin - (in->targets[begin] == row || in->targets[end - 1] == row);
    heads[row] = start;
    start += degree;
  }
  turn_round(*in, weights_of(*in), *out, mirror);
}

EXPORT int64_t count_self_loops(const Rows* rows) {
  int64_t loops = 0;
  for (int64_t row = 0, arc = 0; row < rows->count; ++row) {
    for (const int64_t end = rows->offset(row + 1); arc < end; ++arc) loops += rows->targets[arc] == row;
  }
  return loops;
}

// A weight is a hash of the edge, so both directions agree without looking each other up.
EXPORT void draw_weights(const Rows* rows, uint8_t* weights, uint64_t seed, bool directed, int threads) {
  const uint64_t salt = mix(seed);
  for_row_ranges(*rows, threads, [&](int64_t first, int64_t last) {
    for (int64_t row = first; row < last; ++row) {
      for (int64_t arc = rows->offset(row), end = rows->offset(row + 1); arc < end; ++arc) {
        const uint64_t target = rows->targets[arc];
        weights[arc] = 1 + (mix(salt ^ (directed ? row << 32 | target : unordered_pair(row, target))) >> 58);
      }
    }
  });
}

// Safe on any bytes. Writes the number of faults, of self-loops, and a hash of the arcs that point down, up
// and at their own source. The first two hashes are equal if the rows are symmetric.
EXPORT void survey_rows(const Rows* rows, int64_t size, uint64_t* findings, int threads) {
  findings[0] = rows->offset(0) != 0 || rows->offset(rows->count) != size;
  for (int64_t row = 0; row < rows->count; ++row) findings[0] += rows->offset(row) > rows->offset(row + 1);
  if (findings[0]) return;
  const auto survey = [&](auto* weights, int64_t first, int64_t last) {
    uint64_t faults = 0, loops = 0, down = 0, up = 0, level = 0;
    for (int64_t row = first; row < last; ++row) {
      int64_t previous = -1;
      for (int64_t arc = rows->offset(row), end = rows->offset(row + 1); arc < end; ++arc) {
        const int64_t target = rows->targets[arc];
        faults += (target <= previous) | (target >= rows->count);
        previous = target;
        uint64_t hash = mix(unordered_pair(row, target));
        if constexpr (kWeighted<std::remove_pointer_t<decltype(weights)>>) {
          const double weight = weights[arc];
          uint64_t bits;
          std::memcpy(&bits, &weight, sizeof bits);
          faults += weight != weight;
          hash = mix(hash ^ bits);
        }
        loops += target == row;
        down += target < row ? hash : 0;
        up += target > row ? hash : 0;
        level += target == row ? hash : 0;
      }
    }
    const uint64_t found[] = {faults, loops, down, up, level};
    for (int i = 0; i < 5; ++i) __atomic_fetch_add(findings + i, found[i], __ATOMIC_RELAXED);
  };
  for_row_ranges(*rows, threads,
                 [&](int64_t first, int64_t last) { survey(weights_of(*rows), first, last); });
}
