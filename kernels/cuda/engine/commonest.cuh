// The commonest message. It is no fold, so one thread, one warp or one block counts all of a row, as TWC
// deals them. A group counts in a hash table, so a hub takes time in proportion to its degree.
//
// The table is in shared memory if it fits. Longer rows take turns at a ring of O(V) slots in global memory.
#pragma once

#include "cuda/engine/collectives.cuh"

namespace gs::gpu {

// Of the messages so far, the commonest, and of those that tie the smallest.
template <class Value>
struct Leader {
  Value message{};
  u32 count = 0;

  GS_FN void offer(Value other, u32 its_count) {
    if (its_count > count || (its_count == count && other < message)) message = other, count = its_count;
  }
};

// `size` slots of a ring, from `start` on. A slot names its message by the position, from 1, of an edge that
// brought it. So one 32-bit word claims it for a message of any width, and no message has to mean "empty".
struct CountTable {
  u32 *holders, *counts;
  u32 size;
  u64 start = 0, ring = ~0ull;

  GS_FN u64 place(u32 slot) const { return start + slot < ring ? start + slot : start + slot - ring; }

  GS_FN void clear(u32 rank, u32 threads) const {
    for (u64 slot = rank; slot < size; slot += threads) {
      relaxed_store(holders + place(slot), 0u);
      relaxed_store(counts + place(slot), 0u);
    }
  }

  // Takes every `threads`th message. Whoever counts one for the last time learns its total.
  template <class Value, class MessageAt>
  GS_FN Leader<Value> count(u32 rank, u32 threads, u32 degree, MessageAt message_at) const {
    Leader<Value> leader;
    for (u64 position = rank; position < degree; position += threads) {
      const Value message = message_at(position);
      u32 slot = (u64(message) * 0x9E3779B97F4A7C15ull >> 32) * size >> 32;
      for (;; slot = slot + 1 < size ? slot + 1 : 0) {
        const u32 holder = atomicCAS(holders + place(slot), 0u, u32(position + 1));
        if (holder == 0 || message_at(holder - 1) == message) break;
      }
      leader.offer(message, atomicAdd(counts + place(slot), 1u) + 1);
    }
    return leader;
  }
};

constexpr u32 kSlotsForAWarp = kBlock + kBlock / 2, kSharedSlots = kWarps * kSlotsForAWarp;

// Half as many slots again as messages.
GS_FN u64 slots_for(u32 degree) { return u64{degree} + degree / 2; }

GS_FN CountTable shared_table(u32 first, u32 degree) {
  GS_SHARED(u32[2 * kSharedSlots], words);
  return {words + first, words + kSharedSlots + first, u32(slots_for(degree))};
}

// The ring lies in two arrays of 2V words that the translator adds, behind two counters that `init` zeroes.
// Blocks take stretches of it and give them back in the same order. One waits only for blocks that came
// before it, which are running, so this needs no cooperative launch.
template <class App>
class Ring {
 public:
  GS_FN explicit Ring(const App& app)
      : counters_(reinterpret_cast<u64*>(app.ring_holders.data)),
        holders_(reinterpret_cast<u32*>(app.ring_holders.data + 2)),
        counts_(reinterpret_cast<u32*>(app.ring_counts.data)),
        slots_(2 * (app.num_vertices - 2)) {}

  // Whole block. A row has at most V different messages, so the whole ring is enough for any.
  GS_FN CountTable take(u32 degree) {
    GS_SHARED(u64, start);
    const u32 size = least(slots_for(degree), slots_);
    if (threadIdx.x == 0) {
      start = ticket_ = atomicAdd(counters_ + kTaken, u64{size});
      while (relaxed_load(counters_ + kGivenBack) + slots_ < ticket_ + size) continue;
      __threadfence();
    }
    __syncthreads();
    return {holders_, counts_, size, start % slots_, slots_};
  }

  // Whole block.
  GS_FN void give_back(const CountTable& table) const {
    __syncthreads();
    if (threadIdx.x != 0) return;
    while (relaxed_load(counters_ + kGivenBack) != ticket_) continue;
    __threadfence();
    relaxed_store(counters_ + kGivenBack, ticket_ + table.size);
  }

 private:
  enum Counter { kTaken, kGivenBack };
  u64* const counters_;
  u32 *const holders_, *const counts_;
  const u64 slots_;
  u64 ticket_ = 0;
};

// For a row that is shorter than a warp.
template <class App, class MessageAt>
GS_FN typename App::Value commonest_alone(u32 degree, MessageAt message_at) {
  Leader<typename App::Value> leader;
  for (u32 position = 0; position + leader.count <= degree && position < degree; ++position) {
    const auto message = message_at(position);
    u32 count = 1;
    for (u32 later = position + 1; later < degree; ++later) count += message_at(later) == message;
    leader.offer(message, count);
  }
  return leader.message;
}

// Whole warp, for a row that is shorter than a block. Lane 0 gets the result.
template <class App, class MessageAt>
GS_FN typename App::Value commonest_in_warp(u32 degree, MessageAt message_at) {
  const CountTable table = shared_table(warp() * kSlotsForAWarp, degree);
  __syncwarp();
  table.clear(lane(), kWarp);
  __syncwarp();
  const auto own = table.count<typename App::Value>(lane(), kWarp, degree, message_at);
  const u32 most = from_lane(fold_warp<Reduction::kMax>(own.count), 0);
  return fold_warp<Reduction::kMin>(own.count == most ? own.message : App::identity());
}

// Whole block. Thread 0 gets the result.
template <class App, class MessageAt>
GS_FN typename App::Value commonest_in_block(const App& app, u32 degree, MessageAt message_at) {
  GS_SHARED(u32, most);
  Ring<App> ring(app);
  const bool fits = slots_for(degree) <= kSharedSlots;
  const CountTable table = fits ? shared_table(0, degree) : ring.take(degree);
  table.clear(threadIdx.x, kBlock);
  __syncthreads();
  const auto own = table.count<typename App::Value>(threadIdx.x, kBlock, degree, message_at);
  if (!fits) ring.give_back(table);
  const u32 count = fold_block<Reduction::kMax>(own.count);
  if (threadIdx.x == 0) most = count;
  __syncthreads();
  return fold_block<Reduction::kMin>(own.count == most ? own.message : App::identity());
}

}  // namespace gs::gpu
