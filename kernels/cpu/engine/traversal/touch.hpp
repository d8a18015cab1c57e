// A fused push into a bitmap, where the first message wins and says nothing of its sender.
//
// All that matters is which vertices the frontier touches. So each thread stores a byte for every edge in a
// map of its own, with no test, no branch and no atomic. A second pass joins the maps, and delivers to the
// vertices that are new, in the order of memory. A touched vertex closes, so a run never clears its maps.
#pragma once

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#include <cstring>
#include <utility>

#include "cpu/engine/frontier/collector.hpp"

namespace gs {

template <class App>
class Touch {
 public:
  static void range(const Pass& pass, Worker& worker, i64 begin, i64 end) {
    constexpr i64 kShortRow = 16, kPooled = 512, kRowsAhead = 12;
    const TypedRows<App> rows(*pass.rows);
    const i64 hub_degree = pass.hub_degree, last_to_pool = pass.graph->arcs - kShortRow;
    u8* const map = pass.touched.of(worker.part);
    // Short rows are copied into one list, whole vectors at a time, so that no branch depends on a length.
    Vertex pool[kPooled + kShortRow];
    i64 pooled = 0;
    pass.work.for_batches(begin, end, [&](const Vertex* batch, i64 count) GS_INLINED {
      for (i64 i = 0; i < count; ++i) {
        __builtin_prefetch(rows.targets + rows.offsets[batch[std::min(i + kRowsAhead, count - 1)]]);
        const i64 u = batch[i], first = rows.offsets[u], degree = rows.offsets[u + 1] - first;
        if (__builtin_expect(degree <= kShortRow && first <= last_to_pool, 1)) {
          std::memcpy(pool + pooled, rows.targets + first, kShortRow * sizeof(Vertex));
          if ((pooled += degree) >= kPooled) touch(map, pool, std::exchange(pooled, 0));
        } else if (degree > hub_degree) {
          worker.hubs.push_back(u);
        } else {
          touch(map, rows.targets + first, degree);
        }
      }
    });
    touch(map, pool, pooled);
  }

  static bool slice(const Pass& pass, Worker& worker, Vertex, i64 first, i64 last) {
    touch(pass.touched.of(worker.part), pass.rows->targets + first, last - first);
    return false;
  }

  // Over a range of vertices that is cut at whole words.
  static void deliver(const Pass& pass, Worker& worker, i64 begin, i64 end) {
    const App app = *static_cast<const App*>(pass.app);
    const TouchMaps maps = pass.touched;
    Collector<App, true, false> out(pass, worker, 1);
    for (i64 base = begin; base < end; base += kWordBits) {
      u64& closed = out.closed.words[base / kWordBits];
      u64 fresh = 0, active = 0;
      for (int map = 0; map < maps.count && ~closed; ++map) fresh |= packed(maps.of(map) + base);
      fresh &= ~closed;
      if (!fresh) continue;
      closed |= fresh;
      for (; fresh; fresh &= fresh - 1) {
        const Vertex v = base + __builtin_ctzll(fresh);
        app.template comp<false>(v, app.emit(v, {}, v));
        active |= out.admit(v) ? fresh & -fresh : 0;
      }
      out.marks.words[base / kWordBits] = active;
    }
  }

 private:
  static GS_HOOK void touch(u8* map, const Vertex* targets, i64 count) {
    i64 k = 0;
    for (; k + 4 <= count; k += 4) {
      for (int step = 0; step < 4; ++step) stale_store<u8>(map + targets[k + step], TouchMaps::kTouched);
    }
    // Touching one again does no harm, and spares the rest of the row a loop.
    for (int step = 1; count > 0 && step < 4; ++step) {
      stale_store<u8>(map + targets[std::max<i64>(count - step, 0)], TouchMaps::kTouched);
    }
  }

  // The top bits of 64 bytes.
  static GS_HOOK u64 packed(const u8* bytes) {
    u64 bits = 0;
#if defined(__SSE2__)
    for (int at = 0; at < kWordBits; at += 16) {
      bits |= u64(_mm_movemask_epi8(_mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes + at)))) << at;
    }
#else
    for (int at = 0; at < kWordBits; ++at) bits |= u64(bytes[at] >> 7) << at;
#endif
    return bits;
  }
};

}  // namespace gs
