// Drained: each thread empties buckets of its own, lowest first, with no barrier between them.
//
// A priority search has thousands of iterations of a few hundred edges, each too short to share. Here a
// vertex is expanded by the thread that improved it (bucket fusion: Zhang and others, 2020). A thread that
// gets ahead steals rows from one that is behind, or else waits for it (Wasp: D'Antonio and others, 2025).
// The order only saves work: whoever improves a vertex files it again, so any order gives the same answer.
#pragma once

#include "ordering.hpp"
#include "relax.hpp"

namespace gs {

template <class App, bool Shared>
class Drain {
 public:
  Drain(const Pass& pass, int part)
      : pass_(pass),
        all_(*pass.draining),
        part_(part),
        shelf_(all_.shelves[part]),
        worker_(all_.workers[part]),
        relax_(pass, worker_) {}

  ~Drain() {
    shelf_.bucket.store(Shelf::kIdle, std::memory_order_relaxed);
    worker_.activated += opened_;
  }

  void run() {
    take_over(part_);
    for (size_t other = part_ + all_.parts; other < all_.workers.size(); other += all_.parts) {
      worker_.waiting.take_all(all_.workers[other].waiting);
    }
    while (!all_.stopped.load(std::memory_order_relaxed)) {
      int bucket = relax_.lowest = worker_.waiting.first_filled(relax_.lowest, all_.end);
      if (bucket == all_.end) bucket = Shelf::kIdle;
      if (Shared && help_those_behind(bucket)) continue;
      if (bucket == Shelf::kIdle) break;
      empty(bucket);
    }
  }

 private:
  static constexpr i64 kEntriesAtOnce = 512, kEntriesAhead = 16;
  static constexpr i64 kWorthOffering = 512, kWorkPerClaim = 768;
  static constexpr int kMostBucketsAhead = 2;
  static constexpr std::chrono::microseconds kPatience{100};

  // A part's share of the frontier, and its buckets, go to the first thread that asks: its own, or one that
  // has waited for it in vain.
  void take_over(int part) {
    Shelf& shelf = all_.shelves[part];
    const SpinLock::Held lock(shelf.lock);
    if (shelf.started.exchange(true, std::memory_order_relaxed)) return;
    const WorkList& frontier = pass_.work;
    for (i64 i = frontier.size * part / all_.parts; i < frontier.size * (part + 1) / all_.parts; ++i) {
      relax_.file(frontier.queue[i]);
    }
    if (part == part_) return;
    worker_.waiting.take_all(all_.workers[part].waiting);
    relax_.lowest = pass_.window.start;
    shelf.bucket.store(Shelf::kIdle, std::memory_order_relaxed);
  }

  // False once this thread should go on with `bucket`, or end if it has none.
  bool help_those_behind(int bucket) {
    shelf_.bucket.store(bucket, std::memory_order_relaxed);
    int last = -1;
    bool offers = false, waits = false;
    const auto look = [&] {
      int lowest = bucket;
      offers = false;
      for (int turn = 1; turn < all_.parts && !offers; ++turn) {
        const int part = (part_ + turn) % all_.parts;
        const int at = all_.shelves[part].bucket.load(std::memory_order_relaxed);
        offers = at < bucket && all_.shelves[part].offers.load(std::memory_order_relaxed);
        if (offers || at < lowest) last = part, lowest = at;
      }
      waits = bucket - lowest > kMostBucketsAhead;
      return offers || !waits;
    };
    if (!await(look, kPatience)) {
      take_over(last);
      return true;
    }
    if (offers) steal(all_.shelves[last]);
    return offers;
  }

  void steal(Shelf& victim) {
    i64 count = 0, work = 0;
    {
      const SpinLock::Held lock(victim.lock);
      count = (victim.end - victim.next + 1) / 2;
      victim.end -= count;
      if (count) std::copy_n(victim.rows.data() + victim.end, count, room_for(count));
      if (victim.end == victim.next) victim.offers.store(false, std::memory_order_relaxed);
    }
    if (count == 0) return;
    shelf_.bucket.store(victim.bucket.load(std::memory_order_relaxed), std::memory_order_relaxed);
    for (i64 i = 0; i < count; ++i) work += shelf_.rows[i].work();
    expand(count, work);
  }

  // First in, first out, with what the bucket gains meanwhile.
  void empty(int bucket) {
    const Bucket& waiting = worker_.waiting[bucket];
    i64 done = 0;
    do {
      const i64 count = std::min<i64>(waiting.size - done, kEntriesAtOnce);
      const Tally rows = open(waiting.entries.data() + done, count, waiting.size - done);
      done += count;
      expand(rows.vertices, rows.edges + 8 * rows.vertices);
      if (opened_.edges + opened_.vertices > all_.budget) all_.stopped.store(true, std::memory_order_relaxed);
    } while (done < waiting.size && !all_.stopped.load(std::memory_order_relaxed));
    worker_.waiting.discard(bucket, done);
    worker_.buckets_emptied += 1;
  }

  // Puts the rows of the entries that are not stale on the shelf, and counts them.
  Tally open(const Entry* entries, i64 count, i64 readable) {
    const App app = *static_cast<const App*>(pass_.app);
    Row* rows = room_for(count);
    i64 size = 0, edges = 0, pieces = 0;
    const auto prefetch = [&](i64 i) GS_INLINED {
      app.prefetch_target(entries[i].vertex);
      __builtin_prefetch(app.offsets + entries[i].vertex);
    };
    for (i64 i = 0; i < count; ++i) {
      if (i + kEntriesAhead < readable) prefetch(i + kEntriesAhead);
      const Vertex u = entries[i].vertex;
      const bool fresh = !is_stale(app, entries[i]);
      i64 first = app.offsets[u], degree = app.degree(u) & -i64{fresh};
      edges += degree;
      if (__builtin_expect(degree >= relax_.kLongRow, 0)) {
        if (all_.light) worker_.deferred.push_back(u), worker_.deferred_edges += degree;
        if (degree > Row::kLongest) rows = room_for(size + degree / Row::kLongest + count - i);
        for (; degree > Row::kLongest; degree -= Row::kLongest, first += Row::kLongest, ++pieces) {
          rows[size++] = {u, Row::kLongest, first};
        }
      }
      rows[size] = {u, i32(degree), first};
      size += fresh;
    }
    opened_ += {size - pieces, edges, 0};
    return {size, edges, 0};
  }

  Row* room_for(i64 count) {
    if (i64(shelf_.rows.size()) < count) shelf_.rows.resize(2 * count);
    return shelf_.rows.data();
  }

  // Sends along the first rows of the shelf, or those of them that nobody steals.
  void expand(i64 count, i64 work) {
    const Row* const rows = shelf_.rows.data();
    relax_.prefetch(rows, count);
    if (!Shared || work < kWorthOffering || count < 2) return relax_.send(rows, count, count, all_.light);
    shelf_.lock.lock();
    shelf_.next = 0, shelf_.end = count;
    shelf_.offers.store(true, std::memory_order_relaxed);
    while (shelf_.next < shelf_.end) {
      const i64 begin = shelf_.next;
      i64 end = begin;
      for (i64 claimed = 0; end < shelf_.end && claimed < kWorkPerClaim;) claimed += rows[end++].work();
      shelf_.next = end;
      if (end == shelf_.end) shelf_.offers.store(false, std::memory_order_relaxed);
      shelf_.lock.unlock();
      relax_.send(rows + begin, end - begin, count - begin, all_.light);
      shelf_.lock.lock();
    }
    shelf_.lock.unlock();
  }

  const Pass& pass_;
  Draining& all_;
  const int part_;
  Shelf& shelf_;
  Worker& worker_;
  Relax<App, Shared> relax_;
  Tally opened_;
};

}  // namespace gs
