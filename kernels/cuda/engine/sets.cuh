// Sets of vertices, as queues and bitmaps, and how a grid shares one out.
#pragma once

#include "cuda/engine/collectives.cuh"

namespace gs::gpu {

constexpr Vertex kNone = -1;

GS_FN u32 bit_of(Vertex v) { return 1u << (v & 31); }
GS_FN bool contains(const u32* bits, Vertex v) { return bits[v >> 5] & bit_of(v); }

// For a set that other blocks are adding to, where an old answer only costs an atomic.
GS_FN bool contained_lately(const u32* bits, Vertex v) {
#ifdef GS_EMULATOR
  // As stale_load, less the change of thread, which would slow every search.
  return *static_cast<const volatile u32*>(&bits[v >> 5]) & bit_of(v);
#else
  return stale_load(&bits[v >> 5]) & bit_of(v);
#endif
}

// True for the one caller that set the bit. In a dense iteration most are set, and a load is far cheaper.
GS_FN bool claim(u32* bits, Vertex v) {
  return !contained_lately(bits, v) && !(atomicOr(&bits[v >> 5], bit_of(v)) & bit_of(v));
}

// Whole warp. If `aligned`, its lanes stand for the 32 vertices of one word, and one atomic serves them all.
GS_FN void mark(u32* bits, bool wanted, Vertex v, bool aligned) {
  if (aligned) {
    const u32 word = ballot(wanted);
    if (wanted && lane() == first_lane(word)) atomicOr(&bits[v >> 5], word);
  } else if (wanted) {
    atomicOr(&bits[v >> 5], bit_of(v));
  }
}

// Either a list, or a scan of all vertices that leaves out the ones that do not belong.
struct Items {
  u32 count;
  const Vertex* list = nullptr;
  const u32* bits = nullptr;
  bool belongs = true;  // The value of a member's bit.
  const i32* levels = nullptr;
  i32 level = 0;

  GS_FN bool aligned() const { return list == nullptr; }

  GS_FN Vertex at(u32 index) const {
    if (index >= count) return kNone;
    if (list) return list[index];
    if (bits && contains(bits, index) != belongs) return kNone;
    if (levels && levels[index] != level) return kNone;
    return index;
  }
};

GS_FN Vertex* queue_of(const Run& run, i64 side) { return side ? run.queue1 : run.queue0; }
GS_FN u32* bitmap_of(const Run& run, i64 side) { return side ? run.bitmap1 : run.bitmap0; }

template <class App>
GS_FN Items every_vertex(const App& app) {
  return {static_cast<u32>(app.num_vertices)};
}

template <class App>
GS_FN Items open_vertices(const Run& run, const App& app) {
  Items items = every_vertex(app);
  if constexpr (kKeepsClosed<App>) items.bits = run.closed, items.belongs = false;
  return items;
}

template <class App>
GS_FN Items level_vertices(const Run& run, const App& app, i64 level, bool scanned) {
  if (level < 0) return {0};
  if (scanned) return {static_cast<u32>(app.num_vertices), nullptr, nullptr, true, run.levels, i32(level)};
  const u32 start = run.level_starts[level];
  return {run.level_starts[level + 1] - start, run.by_level + start};
}

template <class App>
GS_FN Items active_vertices(const Run& run, const App& app, bool bitmap) {
  const Control& control = control_of(run);
  if constexpr (App::kAllActive) return every_vertex(app);
  if constexpr (App::kLevelled) return level_vertices(run, app, control.level, bitmap);
  if (bitmap) return {static_cast<u32>(app.num_vertices), nullptr, bitmap_of(run, control.side)};
  return {static_cast<u32>(control.active.vertices), queue_of(run, control.side)};
}

// Whole group. A bit for each of its next 32 hands that may hold an item. Each lane looks at one hand, so
// the empty words of a bitmap cost one load in all, where visiting them would cost one after another.
template <u32 Width>
GS_FN u32 hands_with_items(const Items& items, u32 first, u32 stride) {
  const u32 start = first + lane() * stride;
  if (!items.bits) return ballot(start < items.count);
  u32 members = 0;
#pragma unroll
  for (u32 offset = 0; offset < Width; offset += kWarp) {
    if (start + offset < items.count)
      members |= items.bits[(start + offset) >> 5] ^ (items.belongs ? 0 : ~0u);
  }
  // A block's warps must agree, so none may change its words before all have looked.
  if constexpr (Width > kWarp) __syncthreads();
  return ballot(members);
}

// Deals the items to groups of `Width` threads, a warp or a block. All of a group call `body` together,
// with kNone where they have no item. A short list is spread thinly, so that it still fills the device.
template <u32 Width, class Body>
GS_FN void deal(const Items& items, Body body) {
  const u32 groups = gridDim.x * (kBlock / Width);
  const u32 group = blockIdx.x * (kBlock / Width) + threadIdx.x / Width;
  const u32 hand = items.aligned() ? Width : least(Width, (items.count + groups - 1) / groups);
  const u32 rank = Width == kBlock && hand < Width ? lane() * kWarps + warp() : threadIdx.x % Width;
  const u32 stride = groups * hand;
  for (u32 first = group * hand; first < items.count; first += kWarp * stride) {
    for (u32 hands = hands_with_items<Width>(items, first, stride); hands; hands &= hands - 1) {
      body(rank < hand ? items.at(first + first_lane(hands) * stride + rank) : kNone);
    }
  }
}

}  // namespace gs::gpu
