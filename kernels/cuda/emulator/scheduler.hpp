// Runs a grid on one host thread, in an order that is drawn from a seed and chosen to bring out races.
//
// Several blocks are under way at once, and take turns. Threads switch at every access to memory that
// they share. With GS_REAL_THREADS, the blocks run at once instead: see threads.hpp.
#pragma once

#include "cuda/emulator/grid.hpp"
#include "cuda/emulator/threads.hpp"

#include <stdlib.h>

namespace gs::emulator {

// Not thread-safe: the driver holds a lock around each launch.
class Scheduler {
 public:
  // Null, or what went wrong.
  const char* launch(void (*kernel)(void*), void* arguments, unsigned blocks, unsigned threads,
                     bool cooperative, uint64_t seed) {
    if (blocks == 0 || threads == 0 || threads > kMaxThreads || threads % kLanes)
      return "invalid launch shape";
    gridDim = {blocks, 1, 1}, blockDim = {threads, 1, 1};
    if (cooperative && blocks > most_resident()) return "a cooperative grid is larger than can be resident";
    barriers.begin_launch(cooperative);
    if (!stacks_) stacks_ = static_cast<char*>(aligned_alloc(64, kMaxThreads * kStackBytes));
    unsigned* order = static_cast<unsigned*>(malloc(blocks * sizeof(unsigned)));
    if (!stacks_ || !order) return free(order), "out of memory";
    kernel_ = kernel, arguments_ = arguments, dice.state = seed;
    for (unsigned block = 0; block < blocks; ++block) {
      const unsigned other = dice.draw(block + 1);
      order[block] = other == block ? block : order[other];
      order[other] = block;
    }
    const char* error = run_blocks(order);
    free(order);
    return error;
  }

  // Before an access to memory that threads share. A race needs its threads close together, and often one of
  // them late. So they keep in step, one access a round, but for an occasional long rest.
  void interleave(unsigned more_rounds = 0) {
    if (--turn_ == 0) return running_->pause();
    running_->rest(1 + more_rounds + (dice.draw(20) == 0 ? dice.draw(32) : 0));
  }

  GS_INLINE Block& block() { return *running_; }

  // Which copy of shared memory the running block has.
  GS_INLINE unsigned slot() const { return running_ - blocks_; }

  static Scheduler instance;
  GridBarriers barriers;

 private:
  unsigned most_resident() const {
    const unsigned fitting =
        kMaxThreads / blockDim.x < kMaxResident ? kMaxThreads / blockDim.x : kMaxResident;
    return gridDim.x < fitting ? gridDim.x : fitting;
  }

  void start(unsigned slot, unsigned block) {
    const unsigned first = slot * blockDim.x;
    blocks_[slot].start(block, enter, threads_ + first, stacks_ + first * kStackBytes);
  }

  // False once the block has ended. Turns are of every magnitude: short ones mingle neighbouring work, and
  // long ones bring distant work together.
  bool take_turn(unsigned slot) {
    running_ = blocks_ + slot;
    turn_ = 1 + dice.draw(2u << dice.draw(18));
    if (running_->resume()) return true;
    barriers.end_block(slot);
    return false;
  }

#ifdef GS_REAL_THREADS
  const char* run_blocks(const unsigned* order) {
    const unsigned slots = most_resident();
    const uint64_t seed = dice.state;
    const bool started = on_threads<kMaxResident>(slots, [&](unsigned slot) {
      dice.state = seed + slot;
      for (unsigned next = slot; next < gridDim.x; next += slots) {
        for (start(slot, order[next]); take_turn(slot);) sched_yield();
        if (running_->error()) return;
      }
    });
    if (!started) return "cannot start a thread";
    for (unsigned slot = 0; slot < slots; ++slot) {
      if (blocks_[slot].error()) return blocks_[slot].error();
    }
    return nullptr;
  }
#else
  const char* run_blocks(const unsigned* order) {
    unsigned slots[kMaxResident], live = most_resident(), started = 0;
    for (; started < live; ++started) start(slots[started] = started, order[started]);
    while (live > 0) {
      unsigned& slot = slots[dice.draw(live)];
      if (take_turn(slot)) continue;
      if (running_->error()) return running_->error();
      if (started < gridDim.x) {
        start(slot, order[started++]);
      } else {
        slot = slots[--live];
      }
    }
    return nullptr;
  }
#endif

  static void enter() {
    instance.block().arrived();
    instance.kernel_(instance.arguments_);
    instance.block().finish();
  }

  void (*kernel_)(void*);
  void* arguments_;
  char* stacks_;
  Thread threads_[kMaxThreads];
  Block blocks_[kMaxResident];
  static inline GS_PER_BLOCK Block* running_;
  static inline GS_PER_BLOCK unsigned turn_;  // The accesses that the running block has left.
};

Scheduler Scheduler::instance;

}  // namespace gs::emulator
