// The threads that run parallel passes.
//
// Each helper thread has a seat. A pass books as many free seats as it needs, wakes those helpers alone, and
// leaves a share of its parts on each seat for whoever comes first: the seat's own thread, or any that has
// finished. Nobody ever waits for a thread that has not started, so on a busy machine a run slows to the
// speed of the cores it gets. An OpenMP barrier needs every thread, and does not survive fork.
#pragma once

#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <thread>

#include "waiting.hpp"

namespace gs {

class Team {
 public:
  static constexpr int kMaxParts = 1024;

  // Passes that run at once share this many threads. One alone may have more, if it asks for them.
  static inline std::atomic<int> cores{1};

  // The process's team. Its threads live as long as the process; a forked child starts a new one. There is
  // no static local here, since a child could inherit its guard locked.
  static Team& shared() {
    Team* team = shared_.load(std::memory_order_acquire);
    if (team) return *team;
    pthread_atfork(nullptr, nullptr, [] { shared_ = nullptr; });
    Team* const made = new Team;
    if (shared_.compare_exchange_strong(team, made)) return *made;
    delete made;
    return *team;
  }

  // Calls work(part) for each part below `parts`, and returns when all have returned.
  template <class Work>
  void run(int parts, const Work& work) {
    Task task{[](const void* context, int part) { (*static_cast<const Work*>(context))(part); }, &work,
              parts};
    lead(task);
    if (task.failure) std::rethrow_exception(task.failure);
  }

  // Wakes the helpers of a pass of so many parts, so that they are running by the time it needs them.
  void rouse(int parts) {
    for (int seat = 1; seat < parts; ++seat) seats_[seat].wake();
  }

 private:
  static constexpr std::chrono::microseconds kStayAwake{1000}, kNap{50}, kPatience{2000};

  // Share k of a pass is every `shares`-th part from k on. The caller's is share 0.
  struct alignas(128) Task {
    void (*call)(const void*, int);
    const void* context;
    int parts, shares = 1;
    std::atomic<int> unfinished{0};
    std::atomic<bool> failed{false};
    std::exception_ptr failure = nullptr;
  };

  struct alignas(128) Seat {
    std::atomic<bool> open{false}, asleep{false};
    std::atomic<int> next{0};  // A later seat of the same pass, or 0.
    // Written by whoever has booked the seat, and read by whoever takes it.
    Task* task = nullptr;
    int share = 0;
    bool hired = false;
    // std::condition_variable::wait would need the libstdc++ of GCC 12, which many clusters lack.
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t woken = PTHREAD_COND_INITIALIZER;

    bool take() { return open.load(std::memory_order_relaxed) && open.exchange(false); }

    // It ends even if the seat was taken meanwhile: more passes are likely to follow.
    void sleep() {
      pthread_mutex_lock(&mutex);
      asleep = true;
      if (!open) pthread_cond_wait(&woken, &mutex);
      asleep = false;
      pthread_mutex_unlock(&mutex);
    }

    void wake() {
      if (!asleep) return;
      pthread_mutex_lock(&mutex);  // Until the helper is past its test, and waits.
      pthread_mutex_unlock(&mutex);
      pthread_cond_signal(&woken);
    }
  };

  void lead(Task& task) {
    short booked[kMaxParts + 1];  // By share.
    const int seats = std::min(std::max(task.parts, cores.load(std::memory_order_relaxed)), kMaxParts);
    int shares = 1;
    for (int seat = 1; seat < seats && shares < task.parts; ++seat) {
      if (!booked_[seat].exchange(true, std::memory_order_acquire)) booked[shares++] = seat;
    }
    booked[shares] = 0;
    task.shares = shares;
    task.unfinished.store(shares - 1, std::memory_order_relaxed);
    for (int share = 1; share < shares; ++share) {
      Seat& seat = seats_[booked[share]];
      if (!seat.hired) hire(booked[share]);
      seat.task = &task;
      seat.share = share;
      seat.next.store(booked[share + 1], std::memory_order_relaxed);
      seat.open = true;
      seat.wake();
    }
    perform(task, 0);
    take_open_seats(booked[1]);
    const auto finished = [&] { return task.unfinished.load(std::memory_order_acquire) == 0; };
    if (!await(finished, kPatience)) {
      while (!finished()) std::this_thread::sleep_for(kNap);
    }
    for (int share = 1; share < shares; ++share)
      booked_[booked[share]].store(false, std::memory_order_release);
  }

  void hire(int seat) {
    try {
      std::thread([this, seat] { serve(seat); }).detach();
      seats_[seat].hired = true;
    } catch (const std::exception&) {
      // The threads there are will take the empty seat.
    }
  }

  void serve(int seat) {
    const auto called = [&] { return seats_[seat].open.load(); };
    for (;;) {
      if (await(called, kStayAwake)) {
        take_open_seats(seat);
      } else {
        seats_[seat].sleep();
      }
    }
  }

  // A helper that is late may find the seats booked anew. It then helps that pass, which does no harm.
  void take_open_seats(int first) {
    for (int at = first; at; at = seats_[at].next.load(std::memory_order_relaxed)) {
      Seat& seat = seats_[at];
      if (!seat.take()) continue;
      Task& task = *seat.task;
      perform(task, seat.share);
      task.unfinished.fetch_sub(1, std::memory_order_release);  // From here on, the task may be gone.
    }
  }

  static void perform(Task& task, int share) {
    for (int part = share; part < task.parts; part += task.shares) {
      try {
        task.call(task.context, part);
      } catch (...) {
        if (!task.failed.exchange(true)) task.failure = std::current_exception();
      }
    }
  }

  static inline std::atomic<Team*> shared_{nullptr};

  Seat seats_[kMaxParts];  // Seat 0 stands for the caller, and stays empty.
  std::atomic<bool> booked_[kMaxParts] = {};
};

}  // namespace gs
