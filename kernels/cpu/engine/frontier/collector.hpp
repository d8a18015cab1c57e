// Builds the next frontier: filters vertices, counts them for the inspector, and queues or marks them.
//
// A kernel keeps one on its stack, so the application's pointers and the counts live in registers.
#pragma once

#include <cstring>

#include "cpu/engine/kernels.hpp"

namespace gs {

template <class Offset>
__attribute__((noinline)) Tally tally(const Offset* offsets, const Vertex* begin, const Vertex* end) {
  const Offset* const ends = offsets + 1;
  Offset edges = 0, max_degree = 0;
  for (const Vertex* v = begin; v < end; ++v) {
    const Offset degree = ends[*v] - offsets[*v];
    edges += degree;
    max_degree = std::max(max_degree, degree);
  }
  return {end - begin, edges, max_degree};
}

// `Shared`: other threads write the same bitmap words.
template <class App, bool ToBitmap, bool Shared>
class Collector {
 public:
  static constexpr bool kToBitmap = ToBitmap, kShared = Shared;
  static constexpr bool kFirstWins = App::kReduction == Reduction::kFirst;

  // `ahead` is 1 in an expand, since filtering belongs to the iteration after it.
  GS_HOOK Collector(const Pass& pass, Worker& worker, int ahead)
      : app(*static_cast<const App*>(pass.app)),
        marks(pass.marks),
        closed(pass.closed),
        pass_(pass),
        worker_(worker),
        window_(pass.window),
        cursor_(worker.buffer + worker.buffered) {
    app.iteration += ahead;
  }

  GS_HOOK ~Collector() {
    count_queued();
    worker_.buffered = cursor_ - worker_.buffer;
    worker_.activated += activated_;
    if constexpr (App::kVisitOnce) closed_ += activated_;
    if constexpr (App::kCloses) worker_.closed += closed_;
    for (int i = 0; i < App::kTotals; ++i) worker_.totals[i] += totals.value[i];
  }

  // Puts a vertex, which comes only once, into the next frontier or the list to be filtered.
  GS_HOOK void place(Vertex v) {
    if constexpr (ToBitmap) {
      marks.claim<Shared>(v);
    } else {
      enqueue(v);
    }
  }

  // The same for a vertex that may come again. True the first time.
  GS_HOOK bool place_once(Vertex v) {
    if (!marks.claim<Shared>(v)) return false;
    if constexpr (!ToBitmap) enqueue(v);
    return true;
  }

  // Filters a vertex, and says whether it belongs in the next frontier. The caller places it.
  GS_HOOK bool admit(Vertex v) { return judge(v, app.filter(v, totals)); }

  GS_HOOK bool judge(Vertex v, Status status) {
    if constexpr (App::kAllActive || App::kLevelled) {
      stage(v);
      return false;  // The engine knows these frontiers without being told.
    }
    if constexpr (App::kCloses) {
      const bool received = App::kVisitOnce && app.iteration > 0;
      if (received || status == Status::kFixed || (App::kVisitOnce && status == Status::kActive)) {
        if (!(kFirstWins && received)) closed.claim<Shared>(v);
        if (status != Status::kActive) closed_ += {1, app.degree(v), 0};
      }
    }
    if (status != Status::kActive || waits(v)) return false;
    count(v);
    return true;
  }

  // Files a vertex for later if it lies beyond the window.
  GS_HOOK bool waits(Vertex v) {
    if constexpr (App::kWindowed) {
      const double priority = app.priority(v), position = window_.position(priority);
      if (position < window_.end) return false;
      worker_.waiting.put(v, priority, position);
      return true;
    }
    return false;
  }

  GS_HOOK bool settled(Vertex v) const {
    return App::kWindowed && window_.position(app.priority(v)) < window_.start;
  }

  GS_HOOK bool dead_end(Vertex v) const {
    return App::kWindowed && !App::kHasFilter && app.degree(v) <= window_.dead_end_degree;
  }

  // No message from inside the window can be better than what the vertex has.
  GS_HOOK bool beyond_improving(Vertex v) const {
    if (!App::kWindowed || window_.least_rise == 0) return settled(v);
    return window_.position(app.priority(v) - window_.least_rise) <= window_.start;
  }

  // A queue's vertices are counted later, together, when their cache misses overlap.
  GS_HOOK void count(Vertex v) {
    if constexpr (ToBitmap) {
      activated_.add(app.degree(v));
    } else {
      __builtin_prefetch(app.offsets + v, 0, 2);
      counts_queue_ = true;
    }
  }

  // Counts the vertices of a bitmap word whose first is `base`.
  GS_HOOK void count_word(i64 base, u64 bits) {
    if (bits != ~u64{0}) {
      for (; bits; bits &= bits - 1) activated_.add(app.degree(base + __builtin_ctzll(bits)));
      return;
    }
    const auto* const offsets = app.offsets + base;
    typename App::Offset most = 0;
    for (int bit = 0; bit < kWordBits; ++bit) most = std::max(most, offsets[bit + 1] - offsets[bit]);
    activated_ += {kWordBits, offsets[kWordBits] - offsets[0], most};
  }

  GS_HOOK void stage(Vertex v) const {
    if constexpr (App::kStaged) {
      using Message = typename App::Message;
      static_cast<Message*>(pass_.next_outbox)[v] = app.degree(v) ? app.emit(v, {}, v) : Message{};
    }
  }

  App app;
  typename App::Totals totals;
  const Bitmap marks, closed;

 private:
  GS_HOOK void count_queued() {
    if (counts_queue_) activated_ += tally(app.offsets, worker_.buffer + worker_.buffered, cursor_);
  }

  GS_HOOK void enqueue(Vertex v) {
    *cursor_++ = v;
    if (__builtin_expect(cursor_ == worker_.buffer + Worker::kBufferSize, 0)) {
      count_queued();
      worker_.buffered = 0;
      const i64 at = pass_.next_size->fetch_add(Worker::kBufferSize, std::memory_order_relaxed);
      std::memcpy(pass_.next + at, worker_.buffer, sizeof worker_.buffer);
      cursor_ = worker_.buffer;
    }
  }

  const Pass& pass_;
  Worker& worker_;
  const Window window_;
  Vertex* cursor_;
  Tally activated_, closed_;
  bool counts_queue_ = false;
};

}  // namespace gs
