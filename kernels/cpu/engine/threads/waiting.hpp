// How one thread waits for another.
#pragma once

#include <chrono>
#include <thread>

namespace gs {

using Clock = std::chrono::steady_clock;

// Spins briefly, then offers the core to others between looks. False if `limit` passes first.
template <class Condition>
bool await(const Condition& condition, Clock::duration limit = Clock::duration::max()) {
  constexpr std::chrono::microseconds kSpin{20};
  if (condition()) return true;
  for (const auto start = Clock::now();;) {
    for (int look = 0; look < 16; ++look) {
      if (condition()) return true;
#if defined(__x86_64__)
      __builtin_ia32_pause();
#endif
    }
    const auto waited = Clock::now() - start;
    if (waited > limit) return false;
    if (waited > kSpin) std::this_thread::yield();
  }
}

}  // namespace gs
