// Compressed rows as csr.py hands them over, and the threads that work on them.
//
// Threads are joined before each call returns; OpenMP's idle pool would hang a forked child.
#pragma once

#include <atomic>
#include <cstdint>
#include <thread>
#include <type_traits>
#include <vector>

#define EXPORT extern "C" __attribute__((visibility("default")))

// Mirrored by _Rows in csr.py.
struct Rows {
  int64_t count;
  void* offsets;
  int32_t* targets;
  void* weights;
  int32_t wide_offsets;

  int64_t offset(int64_t row) const {
    return wide_offsets ? static_cast<int64_t*>(offsets)[row] : static_cast<int32_t*>(offsets)[row];
  }
};

namespace {

struct Unweighted {};
template <class W>
constexpr bool kWeighted = !std::is_same_v<W, Unweighted>;

// A graph needs one type, so each has a library of its own.
using Weight = GS_WEIGHT;
Weight* weights_of(const Rows& rows) { return static_cast<Weight*>(rows.weights); }

// Calls task(context, i) for each i below `count`. False if memory ran out.
bool run_tasks(int64_t count, int threads, void (*task)(void*, int64_t), void* context) {
  std::atomic<int64_t> next{0};
  std::atomic<bool> done{true};
  auto work = [&] {
    try {
      for (int64_t i; (i = next++) < count;) task(context, i);
    } catch (const std::bad_alloc&) {
      done = false;
    }
  };
  std::vector<std::thread> team;
  try {
    for (int i = 1; i < threads && i < count; ++i) team.emplace_back(work);
  } catch (const std::exception&) {
    // The threads that did start share the work.
  }
  work();
  for (auto& thread : team) thread.join();
  return done;
}

template <class Task>
bool parallel(int64_t count, int threads, Task task) {
  return run_tasks(count, threads, [](void* self, int64_t i) { (*static_cast<Task*>(self))(i); }, &task);
}

}  // namespace
