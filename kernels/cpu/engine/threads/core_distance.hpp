// How long a cache line takes from one of the team's cores to another.
//
// It decides how much work is worth a team. It differs several times over between cores that share a cache
// and cores that do not, and a virtual machine's cores move from one case to the other within seconds.
#pragma once

#include <algorithm>

#include "team.hpp"

namespace gs {

class CoreDistance {
 public:
  static constexpr float kUsual = 40;  // Between cores that share a cache.

  static CoreDistance& shared() {
    static CoreDistance distance;
    return distance;
  }

  // Without a fresh measurement this is that of near cores, so that the selector does not shun the
  // team for good.
  double nanoseconds(Clock::time_point now) const {
    return now - measured_.load() < kFresh ? latest_.load() : kUsual;
  }

  // Asked before a run. Runs that keep off distant cores measure nothing, so this wakes a thread to look.
  bool is_great() {
    if (latest_ < kDistantCores) return false;
    const Clock::time_point now = Clock::now();
    measure_if_due(now, kWaking);
    return nanoseconds(now) >= kDistantCores;
  }

  // Just after a pass of the team, whose threads are then awake, it takes a few microseconds.
  void measure_if_due(Clock::time_point now, std::chrono::microseconds patience = kPatience) {
    Clock::time_point tried = tried_.load(std::memory_order_relaxed);
    if (now - tried < kPeriod || !tried_.compare_exchange_strong(tried, now)) return;
    // An interrupt can only add time.
    const float first = chase(patience), nanoseconds = std::min(first, chase(kPatience));
    if (nanoseconds == kUnknown) return;
    latest_ = nanoseconds;
    measured_ = now;
  }

 private:
  static constexpr std::chrono::milliseconds kPeriod{10}, kFresh{250};
  static constexpr std::chrono::microseconds kPatience{5}, kWaking{100};
  static constexpr float kUnknown = 1e9;
  static constexpr int kLines = 16;

  // Another thread writes a chain of lines, in an order that no prefetcher guesses, and this one follows it.
  float chase(std::chrono::microseconds patience) {
    std::atomic<bool> written{false};
    float nanoseconds = kUnknown;
    Team::shared().run(2, [&, leader = std::this_thread::get_id()](int part) {
      if (part == 0 && await([&] { return written.load(); }, patience)) {
        const Clock::time_point start = Clock::now();
        for (int step = 0, at = 0; step < kLines; ++step) at = lines_[at].next.load();
        nanoseconds = std::chrono::duration<float, std::nano>(Clock::now() - start).count() / kLines;
      } else if (std::this_thread::get_id() != leader) {
        for (int at = 0; at < kLines; ++at)
          lines_[at].next.store((5 * at + 3) % kLines, std::memory_order_relaxed);
        written = true;
      }
    });
    return nanoseconds;
  }

  struct alignas(256) Line {
    std::atomic<int> next{0};
  };

  Line lines_[kLines];
  std::atomic<Clock::time_point> tried_{}, measured_{};
  std::atomic<float> latest_{kUsual};
};

}  // namespace gs
