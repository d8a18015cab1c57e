// The priority window, and the buckets in which vertices wait for it.
//
// A bucket is a fraction of the window wide, so the width can change without sorting anything again. A
// vertex whose priority falls is filed anew, and its old entry is dropped when the window gets there.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "hooks.hpp"

namespace gs {

struct Window {
  static constexpr int kBuckets = 512;  // One more holds whatever lies beyond them.
  static constexpr double kHuge = 1e300;

  double origin = -kHuge, quantum = 1, per_quantum = 1;
  // In buckets. Below `start` all is settled; below `end`, vertices are active at once.
  double start = 0, end = 0;
  double least_rise = 0;     // From a sender's priority to the one that its message gives.
  int dead_end_degree = -1;  // A vertex of this degree or less can improve nobody by passing a message on.

  static GS_HOOK double finite(double priority) {
    return priority > -kHuge ? std::min(priority, kHuge) : -kHuge;
  }
  GS_HOOK double position(double priority) const { return (finite(priority) - origin) * per_quantum; }
  double end_priority() const { return origin + end * quantum; }

  // Puts bucket 0 at `lowest`, on a multiple of the quantum where the precision allows.
  void rebase(double lowest, double new_quantum) {
    quantum = new_quantum;
    per_quantum = 1 / quantum;
    origin = __builtin_floor(lowest * per_quantum) * quantum;
    if (!(position(lowest) >= 0 && position(lowest) < 1)) origin = lowest;
    start = end = 0;
  }
};

// A waiting vertex, and a tag of the priority that it was filed under. If that has changed, the entry is
// stale.
struct Entry {
  Vertex vertex;
  u32 tag;

  // Rounding to a float would give close priorities one tag, and a hub could be expanded once for each.
  static GS_HOOK u32 tag_of(double priority) {
    u64 bits;
    std::memcpy(&bits, &priority, sizeof bits);
    return u32(bits >> 32) + u32(bits);
  }
};

// A list of entries whose append, unlike a vector's, is always inlined.
struct Bucket {
  std::vector<Entry> entries;
  i64 size = 0, room = 0;

  __attribute__((noinline)) void make_room(i64 more) {
    if (size + more > room) entries.resize(room = std::max<i64>(size + more, room + room / 2 + 16));
  }
};

// One thread's waiting vertices.
class Buckets {
 public:
  i64 size() const { return size_; }
  const Bucket& operator[](int bucket) const { return buckets_[bucket]; }

  // The first bucket in the range that has an entry, or else `last`.
  int first_filled(int first, int last) const {
    while (size_ > 0 && first < last && buckets_[first].size == 0) ++first;
    return size_ > 0 ? std::min(first, last) : last;
  }

  GS_HOOK int put(Vertex v, double priority, double position) {
    const int bucket = std::min<double>(position, Window::kBuckets);
    Bucket& into = buckets_[bucket];
    if (__builtin_expect(into.size == into.room, 0)) into.make_room(1);
    into.entries[into.size++] = {v, Entry::tag_of(priority)};
    ++size_;
    return bucket;
  }

  void open() {
    buckets_.resize(Window::kBuckets + 1);
    for (int bucket = 0; size_ > 0; ++bucket) discard(bucket, buckets_[bucket].size);
  }

  void discard(int bucket, i64 count) {
    Bucket& from = buckets_[bucket];
    from.size -= count;
    if (count && from.size) std::copy_n(from.entries.begin() + count, from.size, from.entries.begin());
    size_ -= count;
  }

  void move_to(std::vector<Entry>& released, int first, int last) {
    for (int bucket = first; bucket < last && size_ > 0; ++bucket) {
      const auto begin = buckets_[bucket].entries.begin();
      released.insert(released.end(), begin, begin + buckets_[bucket].size);
      discard(bucket, buckets_[bucket].size);
    }
  }

  // Copies the entries alone. The room that earlier runs have left can be thousands of times more.
  void become(const Buckets& other) {
    open();
    for (int bucket = 0; size_ < other.size_; ++bucket) append(bucket, other.buckets_[bucket]);
  }

  void take_all(Buckets& other) {
    for (int bucket = 0; other.size_ > 0; ++bucket) {
      append(bucket, other.buckets_[bucket]);
      other.discard(bucket, other.buckets_[bucket].size);
    }
  }

 private:
  void append(int bucket, const Bucket& from) {
    Bucket& into = buckets_[bucket];
    into.make_room(from.size);
    std::copy_n(from.entries.begin(), from.size, into.entries.begin() + into.size);
    into.size += from.size;
    size_ += from.size;
  }

  std::vector<Bucket> buckets_;
  i64 size_ = 0;
};

}  // namespace gs
