// Copies a graph with its vertices in another order: as a search meets them, or by falling degree.
//
// Vertices of one degree stay in the search's order, so neighbours still lie close together in each class.
// Sorting the rows again would cost more than all the rest. In a large graph they are sorted by magnitude
// alone: neighbours of like degree tend to be in like states, which makes a loop's branches predictable.
#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <utility>

#include "csr_rows.hpp"

namespace {

template <class Offset>
class Renumbering {
 public:
  Renumbering(const Rows& rows, int64_t* places)
      : count_(rows.count),
        offsets_(static_cast<const Offset*>(rows.offsets)),
        targets_(rows.targets),
        order_(new int32_t[count_ + 1]),
        spare_(new int32_t[count_ + 1]),
        places_(places) {}

  // Breadth first, one component after another.
  void search() {
    std::vector<uint8_t> unmet(count_, 1);
    int32_t* const order = order_.get();
    for (int64_t seed = 0, place = 0, end = 0; end < count_; ++seed) {
      order[end] = seed;
      end += std::exchange(unmet[seed], 0);
      for (; place < end && end < count_; ++place) {
        __builtin_prefetch(offsets_ + order[std::min(place + 2 * kRowsAhead, end - 1)]);
        __builtin_prefetch(targets_ + offsets_[order[std::min(place + kRowsAhead, end - 1)]]);
        for (int64_t arc = offsets_[order[place]], last = offsets_[order[place] + 1]; arc < last; ++arc) {
          const int32_t v = order[end] = targets_[arc];
          end += std::exchange(unmet[v], 0);
        }
      }
    }
  }

  void sort_by_degree() {
    int64_t greatest = 0;
    for (int64_t v = 0; v < count_; ++v) greatest = std::max(greatest, degree(v));
    std::vector<int32_t> starts(greatest + 2);
    for (int64_t v = 0; v < count_; ++v) ++starts[greatest - degree(v) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (int64_t i = 0; i < count_; ++i) spare_[starts[greatest - degree(order_[i])]++] = order_[i];
    order_.swap(spare_);
  }

  template <class W>
  bool copy(const W* weights, const Rows& out, int threads) {
    const int32_t* const order = order_.get();
    int32_t* const names = spare_.get();  // Half the size of `places_`, for the cache.
    Offset* const starts = static_cast<Offset*>(out.offsets);
    starts[0] = 0;
    for (int64_t row = 0; row < count_; ++row) {
      starts[row + 1] = starts[row] + degree(order[row]);
      names[order[row]] = row;
    }
    std::copy_n(names, count_, places_);
    const auto first_row = [&](int64_t task) {
      return std::lower_bound(starts, starts + count_, task * kArcsPerTask) - starts;
    };
    return parallel(starts[count_] / kArcsPerTask + 1, threads, [&](int64_t task) {
      std::vector<int32_t> renamed;
      for (int64_t row = first_row(task), last = first_row(task + 1); row < last; ++row) {
        __builtin_prefetch(offsets_ + order[std::min(row + 2 * kRowsAhead, count_ - 1)]);
        __builtin_prefetch(targets_ + offsets_[order[std::min(row + kRowsAhead, count_ - 1)]]);
        const int64_t from = offsets_[order[row]], to = starts[row], size = starts[row + 1] - to;
        const auto put = [&](int64_t place, int32_t name, int64_t arc) {
          out.targets[to + place] = name;
          if constexpr (kWeighted<W>) static_cast<W*>(out.weights)[to + place] = weights[from + arc];
        };
        if (size < kLongRow || count_ < kVerticesBeyondCaches) {
          for (int64_t arc = 0; arc < size; ++arc) put(arc, names[targets_[from + arc]], arc);
          continue;
        }
        int32_t heads[kClasses + 1] = {};
        renamed.resize(std::max<size_t>(renamed.size(), size));
        for (int64_t arc = 0; arc < size; ++arc) renamed[arc] = names[targets_[from + arc]];
        for (int64_t arc = 0; arc < size; ++arc) ++heads[class_of(renamed[arc]) + 1];
        std::partial_sum(heads, heads + kClasses, heads);
        for (int64_t arc = 0; arc < size; ++arc) put(heads[class_of(renamed[arc])]++, renamed[arc], arc);
      }
    });
  }

 private:
  static constexpr int64_t kRowsAhead = 8, kArcsPerTask = 1 << 15;
  static constexpr int64_t kLongRow = 12, kVerticesBeyondCaches = 1 << 18, kClasses = 32;

  static int class_of(int32_t name) { return 31 - __builtin_clz(name | 1); }

  int64_t degree(int64_t v) const { return offsets_[v + 1] - offsets_[v]; }

  const int64_t count_;
  const Offset* const offsets_;
  const int32_t* const targets_;
  std::unique_ptr<int32_t[]> order_, spare_;
  int64_t* const places_;
};

}  // namespace

// Fills `out`, whose offsets are as wide as those of `in`, and each vertex's number there. False if memory
// ran out.
EXPORT bool renumber_rows(const Rows* in, const Rows* out, int64_t* places, bool by_degree, int threads) try {
  const auto run = [&](auto renumbering) {
    renumbering.search();
    if (by_degree) renumbering.sort_by_degree();
    return renumbering.copy(weights_of(*in), *out, threads);
  };
  return in->wide_offsets ? run(Renumbering<int64_t>(*in, places)) : run(Renumbering<int32_t>(*in, places));
} catch (const std::bad_alloc&) {
  return false;
}
