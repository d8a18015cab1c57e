// The threads that run a parallel pass.
//
// A pass is cut into parts, and each part waits on a seat for whoever comes first: its own thread, or any
// that has finished. Nobody ever waits for a thread that has not started, so on a busy machine a run slows
// to the speed of the cores it gets. An OpenMP barrier needs every thread, and does not survive fork.
#pragma once

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>

#include "waiting.hpp"

namespace gs {

class Team {
 public:
  static constexpr int kMaxParts = 1024;

  // The process's team. Its threads live as long as the process; a forked child starts a new one.
  static Team& shared() {
    static Team* team = [] {
      pthread_atfork(nullptr, nullptr, [] { team = new Team; });
      return new Team;
    }();
    return *team;
  }

  // Calls work(part) for each part below `parts`, and returns when all have returned.
  template <class Work>
  void run(int parts, const Work& work) {
    if (parts == 1 || busy_.exchange(true, std::memory_order_acquire)) {
      // Another run has the team, and so the cores.
      for (int part = 0; part < parts; ++part) work(part);
      return;
    }
    call_ = [](const void* context, int part) { (*static_cast<const Work*>(context))(part); };
    context_ = &work;
    std::exception_ptr failure = lead(parts);
    busy_.store(false, std::memory_order_release);
    if (failure) std::rethrow_exception(failure);
  }

  // Wakes sleeping threads, so that they are running by the time a pass needs them.
  void rouse() {
    if (asleep_ > 0) wake_.notify_all();
  }

 private:
  static constexpr std::chrono::microseconds kStayAwake{1000}, kNap{50}, kPatience{2000};

  struct alignas(128) Seat {
    std::atomic<bool> open{false};
    bool take() { return open.load(std::memory_order_relaxed) && open.exchange(false); }
  };

  std::exception_ptr lead(int parts) {
    hire(parts - 1);
    parts_.store(parts, std::memory_order_relaxed);
    unfinished_.store(parts, std::memory_order_relaxed);
    for (int part = 1; part < parts; ++part) seats_[part].open = true;
    if (asleep_ > 0) {
      {
        std::lock_guard<std::mutex> between_test_and_sleep(mutex_);
      }
      wake_.notify_all();
    }
    perform(0);
    take_open_seats(1);
    const auto finished = [&] { return unfinished_.load(std::memory_order_acquire) == 0; };
    if (!await(finished, kPatience)) {
      while (!finished()) std::this_thread::sleep_for(kNap);
    }
    return std::exchange(failure_, nullptr);
  }

  void hire(int helpers) {
    try {
      for (; hired_ < helpers; ++hired_) std::thread([this, seat = hired_ + 1] { serve(seat); }).detach();
    } catch (const std::system_error&) {
      // The threads there are will take the empty seats.
    }
  }

  void serve(int seat) {
    const auto called = [&] { return seats_[seat].open.load(); };
    for (;;) {
      await(called, kStayAwake);
      if (called()) {
        take_open_seats(seat);
        continue;
      }
      std::unique_lock<std::mutex> lock(mutex_);
      ++asleep_;
      // Wake even if the seat was taken meanwhile: more passes are likely to follow.
      if (!called()) wake_.wait(lock);
      --asleep_;
    }
  }

  void take_open_seats(int first) {
    for (int part = first; part < parts_.load(std::memory_order_relaxed); ++part) {
      if (seats_[part].take()) perform(part);
    }
  }

  void perform(int part) {
    try {
      call_(context_, part);
    } catch (...) {
      std::lock_guard<std::mutex> lock(mutex_);
      failure_ = std::current_exception();
    }
    unfinished_.fetch_sub(1, std::memory_order_release);
  }

  Seat seats_[kMaxParts];
  alignas(128) std::atomic<int> unfinished_{0};
  std::atomic<int> parts_{0};
  void (*call_)(const void*, int) = nullptr;
  const void* context_ = nullptr;
  alignas(128) std::atomic<bool> busy_{false};
  int hired_ = 0;
  std::exception_ptr failure_;
  alignas(128) std::atomic<int> asleep_{0};
  std::mutex mutex_;
  std::condition_variable wake_;
};

}  // namespace gs
