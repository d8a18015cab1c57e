// One block's threads, each a fiber. A fiber runs until it reaches a barrier, a warp collective or memory
// that threads share, so lanes drift as far apart as CUDA allows. What CUDA leaves undefined is reported
// here.
#pragma once

#include "cuda/emulator/dice.hpp"

#include <stdio.h>

struct dim3 {
  unsigned x, y, z;
};
static GS_PER_BLOCK dim3 threadIdx, blockIdx;
static dim3 blockDim, gridDim;

namespace gs::emulator {

constexpr unsigned kMaxThreads = 1024;
constexpr unsigned kLanes = 32;
constexpr size_t kStackBytes = (128 << 10) + 320;  // The odd size spreads the stacks' tops over cache sets.

struct Site {
  const char* file;
  int line;

  Site(const char* file = __builtin_FILE(), int line = __builtin_LINE()) : file(file), line(line) {}
  GS_INLINE bool operator!=(const Site& other) const { return line != other.line || file != other.file; }
};

struct Thread {
  Fiber fiber;
  Site site;
  unsigned mask;
  int source;
  uint64_t offer, result;
  bool finished;
};

class Block {
 public:
  // `entry` must call `arrived` first and `finish` last. `threads` and `stacks` have room for the block.
  void start(unsigned index, void (*entry)(), Thread* threads, char* stacks) {
    index_ = index, threads_ = threads, error_[0] = 0;
    num_ready_ = num_resting_ = at_barrier_ = votes_ = 0;
    for (unsigned thread = 0; thread < blockDim.x; ++thread) {
      threads_[thread].fiber.start(entry, stacks + thread * kStackBytes, kStackBytes);
      threads_[thread].finished = false;
      waiting_lanes_[thread / kLanes] = 0;
      wake(thread);
    }
  }

  // Runs until a thread calls `pause`, which gives true, or until the block has ended, well or badly.
  bool resume() {
    blockIdx = {index_, 0, 0};
    host_.switch_to(next_fiber());
    if (error_[0]) return false;
    if (num_ready_ + num_resting_ > 0) return true;
    for (unsigned thread = 0; thread < blockDim.x && !error_[0]; ++thread) {
      if (threads_[thread].finished) continue;
      threadIdx.x = thread;
      report("a divergent barrier or a wrong mask: some threads never arrive", threads_[thread].site);
    }
    return false;
  }

  const char* error() const { return error_[0] ? error_ : nullptr; }

  // The rest is called by the block's own threads.

  void arrived() { threads_[threadIdx.x].fiber.arrived(); }

  void finish() {
    threads_[threadIdx.x].finished = true;
    suspend();
  }

  // Stops the whole block where it is.
  void pause() {
    wake(threadIdx.x);
    threads_[threadIdx.x].fiber.switch_to(host_);
  }

  // Lets other threads run first. A round lasts until each of them rests, waits or has finished.
  void rest(unsigned rounds) {
    if (rounds == 0) {
      wake(threadIdx.x);
    } else {
      resting_[num_resting_++] = {threadIdx.x, rounds};
    }
    suspend();
  }

  // Waits for the whole block, and counts its votes.
  unsigned barrier(bool vote, Site site) {
    if (at_barrier_ > 0 && site != barrier_site_) fail("threads wait at different barriers", site);
    threads_[threadIdx.x].site = barrier_site_ = site;
    votes_ += vote;
    if (++at_barrier_ == blockDim.x) {
      last_votes_ = votes_;
      at_barrier_ = votes_ = 0;
      for (unsigned thread = 0; thread < blockDim.x; ++thread) wake(thread);
    }
    suspend();
    return last_votes_;
  }

  // Waits for the lanes in `mask`. Returns what `source` offered, or with a negative source, the ballot.
  uint64_t exchange(unsigned mask, uint64_t offer, int source, Site site) {
    const unsigned lane = threadIdx.x % kLanes, first = threadIdx.x - lane;
    if (!(mask >> lane & 1)) fail("a lane is missing from its own mask", site);
    if (source >= 0 && !(mask >> source & 1)) fail("a shuffle reads a lane outside its mask", site);
    Thread* warp = threads_ + first;
    Thread& self = warp[lane];
    self.mask = mask, self.offer = offer, self.source = source, self.site = site;
    unsigned& waiting = waiting_lanes_[first / kLanes];
    waiting |= 1u << lane;
    if ((waiting & mask) == mask && !complete(warp, mask, site))
      fail("lanes disagree on a mask or a call", site);
    suspend();
    return self.result;
  }

  // Never returns.
  void fail(const char* problem, Site site) {
    report(problem, site);
    threads_[threadIdx.x].fiber.switch_to(host_);
  }

 private:
  struct Rest {
    unsigned thread, rounds;
  };

  bool complete(Thread* warp, unsigned mask, Site site) {
    unsigned ballot = 0;
    for (unsigned lanes = mask; lanes; lanes &= lanes - 1) {
      const unsigned lane = __builtin_ctz(lanes);
      if (warp[lane].mask != mask || warp[lane].site != site) return false;
      ballot |= unsigned{warp[lane].offer != 0} << lane;
    }
    for (unsigned lanes = mask; lanes; lanes &= lanes - 1) {
      Thread& thread = warp[__builtin_ctz(lanes)];
      thread.result = thread.source < 0 ? ballot : warp[thread.source].offer;
      wake(&thread - threads_);
    }
    waiting_lanes_[(warp - threads_) / kLanes] &= ~mask;
    return true;
  }

  GS_INLINE void wake(unsigned thread) { ready_[num_ready_++] = thread; }

  void begin_round() {
    unsigned kept = 0;
    for (unsigned index = 0; index < num_resting_; ++index) {
      if (--resting_[index].rounds == 0) {
        wake(resting_[index].thread);
      } else {
        resting_[kept++] = resting_[index];
      }
    }
    num_resting_ = kept;
  }

  // Mostly one of the threads woken last, so that a warp can run far ahead of the others.
  GS_INLINE Fiber& next_fiber() {
    while (num_ready_ == 0) {
      if (num_resting_ == 0) return host_;
      begin_round();
    }
    const unsigned choices = num_ready_ > kLanes && dice.draw(64) != 0 ? kLanes : num_ready_;
    unsigned& chosen = ready_[num_ready_ - 1 - dice.draw(choices)];
    threadIdx.x = chosen;
    chosen = ready_[--num_ready_];
    return threads_[threadIdx.x].fiber;
  }

  GS_INLINE void suspend() {
    Fiber& self = threads_[threadIdx.x].fiber;
    Fiber& next = next_fiber();
    if (&next != &self) self.switch_to(next);
  }

  void report(const char* problem, Site site) {
    snprintf(error_, sizeof error_, "%s:%d: %s (block %u, thread %u)", site.file, site.line, problem,
             blockIdx.x, threadIdx.x);
  }

  unsigned index_;
  Fiber host_;
  Thread* threads_;
  unsigned ready_[kMaxThreads], num_ready_;
  Rest resting_[kMaxThreads];
  unsigned num_resting_;
  unsigned waiting_lanes_[kMaxThreads / kLanes];
  unsigned at_barrier_, votes_, last_votes_;
  Site barrier_site_;
  char error_[512];
};

}  // namespace gs::emulator
