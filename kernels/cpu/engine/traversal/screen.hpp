// Two ways to keep unpredictable branches out of the loops over edges: where a short row ends, and whether
// an edge has anything to do. Without them, the processor also overlaps many more cache misses.
#pragma once

#include <cstring>
#include <type_traits>

#include "cpu/engine/frontier/work_list.hpp"
#include "cpu/layouts/graph.hpp"

namespace gs {

// Calls act(k) for each k below `count` that passes test(k). The test has no effects, and runs ahead.
template <class Test, class Act>
GS_HOOK void for_chosen(i64 count, Test test, Act act) {
  for (i64 begin = 0; begin < count; begin += kWordBits) {
    u64 bits = 0;
    i64 k = std::min(begin + kWordBits, count);
    for (; k - 4 >= begin; k -= 4) {
      bits = 16 * bits + 2 * (2 * (2 * u64(test(k - 1)) + test(k - 2)) + test(k - 3)) + test(k - 4);
    }
    while (k > begin) bits = 2 * bits + test(--k);
    for (; bits; bits &= bits - 1) act(begin + __builtin_ctzll(bits));
  }
}

// The edges of several short rows, as one list.
template <class App>
struct EdgePool {
  using Offset = typename App::Offset;
  using Weight = typename App::Weight;
  static constexpr int kLongestRow = 16, kFull = 256 - kLongestRow / 2, kRoom = kFull + kLongestRow;

  Vertex owners[kRoom], targets[kRoom];
  Weight weights[kRoom];
  Offset edges[App::kEdgeCentric ? kRoom : 1];

  // Copies whole vectors, whatever the row's length: the next row overwrites the surplus. So the graph must
  // have kLongestRow edges from `first` on.
  GS_HOOK i64 append(i64 size, const TypedRows<App>& rows, Vertex owner, i64 first, i64 degree) {
    copy<8>(size, rows, owner, first);
    if (degree > 8) copy<kLongestRow - 8>(size + 8, rows, owner, first + 8);
    return size + degree;
  }

 private:
  template <int Count>
  GS_HOOK void copy(i64 at, const TypedRows<App>& rows, Vertex owner, i64 first) {
    std::memcpy(targets + at, rows.targets + first, Count * sizeof(Vertex));
    if constexpr (!std::is_same_v<Weight, Unit>)
      std::memcpy(weights + at, rows.weights + first, Count * sizeof(Weight));
    for (int k = 0; k < Count; ++k) owners[at + k] = owner;
    for (int k = 0; App::kEdgeCentric && k < Count; ++k) edges[at + k] = Offset(first) + k;
  }
};

}  // namespace gs
