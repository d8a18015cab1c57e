// A pull where any one message will do, and none depends on its edge: the middle of a breadth-first search.
//
// Most rows are short, and most searches along them shorter, so a loop over each would mispredict its end.
// Instead a batch of vertices goes through probes without branches, and only what is left scans its rows.
#pragma once

#include <utility>

#include "cpu/engine/frontier/work_list.hpp"
#include "cpu/layouts/graph.hpp"

namespace gs {

template <class App>
class FirstSenders {
 public:
  struct Found {
    Vertex receiver, sender;
  };
  static constexpr i64 kMostVertices = 576;

  Found found[kMostVertices + 1];

  // Fills `found` with the vertices that have an active in-neighbour, and returns their number. Vertices
  // with more than `hub_degree` edges may be handed to `defer` instead.
  template <class Defer>
  GS_HOOK i64 find(const TypedRows<App> rows, const Bitmap active, const Vertex* hubs, const Vertex* batch,
                   i64 count, i64 hub_degree, Defer defer) {
    Vertex left[kMostVertices];
    i64 size = 0, kept = 0;
    if (hubs) {
      // A neighbour of high degree is the likeliest to be active, and reading it spares a miss on the row.
      for (i64 i = 0; i < count; ++i) {
        const Vertex v = batch[i], hub = hubs[v];
        const i64 hit = active.test(hub & kHubBits);
        found[size] = {v, hub & kHubBits};
        left[kept] = v;
        size += hit;
        kept += u32(hub) >> 31 & ~hit;
      }
      batch = left;
      count = std::exchange(kept, 0);
    }
    for (i64 i = 0; i < count; ++i) __builtin_prefetch(rows.targets + rows.offsets[batch[i]]);
    for (i64 i = 0; i < count; ++i) {
      const Vertex v = batch[i];
      const i64 first = rows.offsets[v], degree = rows.offsets[i64{v} + 1] - first;
      if (__builtin_expect(degree == 0, 0)) continue;
      const Vertex one = rows.targets[first], other = rows.targets[first + (degree > 1)];
      const i64 one_is_active = active.test(one), hit = one_is_active | active.test(other);
      found[size] = {v, other ^ ((one ^ other) & -Vertex(one_is_active))};
      left[kept] = v;
      size += hit;
      kept += (degree > 2) & ~hit;
    }
    for (i64 i = 0; i < kept; ++i) {
      const Vertex v = left[i];
      const Vertex *source = rows.targets + rows.offsets[v] + 2, *const last =
                                                                     rows.targets + rows.offsets[i64{v} + 1];
      if (last - source > hub_degree) {
        defer(v);
        continue;
      }
      do {
        if (active.test(*source)) {
          found[size++] = {v, *source};
          break;
        }
      } while (++source < last);
    }
    return size;
  }
};

}  // namespace gs
