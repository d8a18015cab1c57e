// The commonest message. It is no fold, so one thread counts all of a vertex's messages, in either direction.
//
// A short row is compared with itself in vector registers. A long one is counted in a hash table that the
// thread keeps, so a hub takes time in proportion to its degree.
#pragma once

#include <cstring>
#include <limits>

#include "cpu/engine/kernels.hpp"

namespace gs {

// GCC takes a wider vector apart into scalars.
#if defined(__AVX512F__)
constexpr int kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif

// Of some messages, the smallest that was counted `most` times.
template <class Value, class Count>
GS_HOOK Value smallest_with(Count most, const Value* messages, const Count* counts, i64 size) {
  constexpr Value kNone = std::numeric_limits<Value>::max();
  Value smallest = kNone;
#pragma omp simd reduction(min : smallest)
  for (i64 k = 0; k < size; ++k) {
    const Value message = messages[k], offer = counts[k] == most ? message : kNone;
    smallest = offer < smallest ? offer : smallest;
  }
  return smallest;
}

// A lane holds one message, and counts those from there on that equal it.
template <class Value, int Lanes, class MessageAt>
GS_HOOK Value commonest_of_few(int size, MessageAt message_at) {
  typedef Value Vector __attribute__((vector_size(Lanes * sizeof(Value))));
  Vector lane{}, held{}, counted{};
  for (int k = 0; k < Lanes; ++k) lane[k] = k;
  for (Value k = 0; k < size; ++k) {
    const Value message = message_at(k);
    held = lane == k ? Vector{} + message : held;
    counted -= (held == message) & (lane <= k);
  }
  Value messages[Lanes], counts[Lanes], most = 0;
  std::memcpy(messages, &held, sizeof held);
  std::memcpy(counts, &counted, sizeof counted);
#pragma omp simd reduction(max : most)
  for (int k = 0; k < Lanes; ++k) most = counts[k] > most ? counts[k] : most;
  return smallest_with(most, messages, counts, Lanes);
}

template <class T>
GS_HOOK T* room_for(u64 count, std::vector<u8>& bytes) {
  if (bytes.size() < count * sizeof(T)) bytes.resize(count * sizeof(T));
  return reinterpret_cast<T*>(bytes.data());
}

template <class Value, class MessageAt>
GS_HOOK Value commonest_of_many(i64 size, MessageAt message_at, Counting& room) {
  // The messages are fetched first, so that their cache misses overlap.
  Value* const messages = room_for<Value>(size, room.messages);
  for (i64 k = 0; k < size; ++k) messages[k] = message_at(k);

  // Once labels settle, most rows have a majority, and any one message is likely to be of it.
  const Value guess = messages[size / 2];
  u32 guessed = 0;
  for (i64 k = 0; k < size; ++k) guessed += messages[k] == guess;
  if (guessed > size / 2) return guess;

  // A slot has the position, from 1, of the first message of its value. Collisions mispredict, so the table
  // is sparse while that fits the cache.
  const int least_bits = 65 - __builtin_clzll(size - 1), bits = std::clamp(14, least_bits, least_bits + 4);
  const u64 mask = (u64{1} << bits) - 1;
  u32* const table = room_for<u32>(mask + 1, room.table);
  u32* const counts = room_for<u32>(2 * size, room.counts);
  u32* const slots = counts + size;
  u32 most = 0;
  for (i64 k = 0; k < size; ++k) {
    const Value message = messages[k];
    u64 slot = u64(message) * 0x9E3779B97F4A7C15 >> (64 - bits);
    u32 first;
    for (;; slot = (slot + 1) & mask) {
      first = table[slot] + (u32(k + 1) & -u32(table[slot] == 0));
      if (__builtin_expect(messages[first - 1] == message, 1)) break;
    }
    table[slot] = first, slots[k] = slot, counts[k] = 0;
    most = std::max(most, ++counts[first - 1]);
  }
  for (i64 k = 0; k < size; ++k) table[slots[k]] = 0;
  return smallest_with(most, messages, counts, size);
}

// `rows` lists the senders of `v`, which must have one.
template <class App>
GS_HOOK typename App::Value commonest(const App& app, const TypedRows<App>& rows, Vertex v, Worker& worker) {
  using Value = typename App::Value;
  const i64 first = rows.offsets[v], degree = rows.offsets[i64{v} + 1] - first;
  const auto message_at = [&](i64 k) GS_INLINED {
    return Value(app.emit(rows.targets[first + k], weight_at(rows.weights, first + k), v));
  };
  constexpr int kLanes = kVectorBytes / sizeof(Value);
  if (degree <= kLanes) return commonest_of_few<Value, kLanes>(degree, message_at);
  return commonest_of_many<Value>(degree, message_at, worker.counting);
}

}  // namespace gs
