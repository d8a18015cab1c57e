// What the threads of a drain show one another: how far each has come, and the rows that it can spare.
#pragma once

#include <atomic>
#include <deque>
#include <utility>

#include "cpu/engine/kernels.hpp"
#include "cpu/engine/threads/waiting.hpp"

namespace gs {

// Some or all of an active vertex's edges.
struct Row {
  static constexpr int kLongest = 2048;

  Vertex from;
  i32 edges;
  i64 first;

  i64 work() const { return edges + 8; }
};

class SpinLock {
 public:
  // In place of std::lock_guard, whose header is slow to parse.
  struct Held {
    SpinLock& spin;
    explicit Held(SpinLock& lock) : spin(lock) { spin.lock(); }
    ~Held() { spin.unlock(); }
  };

  void lock() {
    await([&] { return !held_.load(std::memory_order_relaxed) && !held_.exchange(true); });
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  std::atomic<bool> held_{false};
};

struct Shelf {
  static constexpr int kIdle = 1 << 20;

  // Others poll these, so they have a cache line to themselves. They only steer, and order nothing.
  alignas(128) std::atomic<int> bucket{kIdle};  // The one that the thread works on, or waits to open.
  std::atomic<bool> offers{false}, started{false};

  // The owner takes rows from `next` on, and thieves from `end` back. Outside that range they are its own.
  alignas(128) SpinLock lock;
  i64 next = 0, end = 0;
  std::vector<Row> rows;
};

struct Draining {
  std::deque<Shelf>& shelves;
  std::vector<Worker>& workers;
  int parts;
  int end;     // The first bucket that is left alone.
  bool light;  // Long rows send only along the edges that stay short of `end`.
  i64 budget;  // A part that has sent along this many edges stops the drain.
  alignas(128) std::atomic<bool> stopped{false};
};

}  // namespace gs
