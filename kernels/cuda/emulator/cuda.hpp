// Enough of CUDA C++ for a host compiler to build the kernels as they are.
#pragma once

#include "cuda/emulator/scheduler.hpp"

#include <math.h>
#include <string.h>
#include <time.h>

#define GS_EMULATOR 1

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static

// A copy for each block that is under way. As on a GPU, a block finds what an earlier one left.
#define GS_SHARED(type, name)                                                                      \
  __shared__ typename gs::emulator::Exactly<type>::Type name##_copies[gs::emulator::kMaxResident]; \
  auto& name = name##_copies[gs::emulator::Scheduler::instance.slot()]

// Counts atomics for benchmarks: all of them, and those on addresses from `begin` to `end`.
struct Meter {
  uint64_t atomics, watched, begin, end;
};
__attribute__((visibility("default"))) Meter gs_meter;

namespace gs::emulator {

template <class To, class From>
To reinterpret(From value) {
  To result{};
  memcpy(&result, &value, sizeof(To) < sizeof(From) ? sizeof(To) : sizeof(From));
  return result;
}

template <class T>
T shuffle(unsigned mask, T value, unsigned source, Site site) {
  static_assert(sizeof(T) == 4 || sizeof(T) == 8, "CUDA has no shuffle for this type");
  if (source >= kLanes) source = threadIdx.x % kLanes;
  return reinterpret<T>(
      Scheduler::instance.block().exchange(mask, reinterpret<uint64_t>(value), source, site));
}

// atomics.hpp calls these two for every element that hooks share between threads.
inline void before_load() { Scheduler::instance.interleave(); }

// A store follows from what its thread read earlier. The later it lands, the likelier it undoes another's.
inline void before_store() { Scheduler::instance.interleave(dice.draw(5)); }

// engine/barrier.cuh calls these two as a block reaches a grid barrier, and for as long as it waits there.
inline void note_arrival(Site site) {
  Scheduler& scheduler = Scheduler::instance;
  if (const char* problem = scheduler.barriers.arrive(scheduler.slot(), site))
    scheduler.block().fail(problem, site);
}

inline void keep_waiting(Site site) {
  Scheduler& scheduler = Scheduler::instance;
  if (const char* problem = scheduler.barriers.check(scheduler.slot())) scheduler.block().fail(problem, site);
  scheduler.block().pause();
}

// Other threads may run just before and just after, which exposes a plain access that should be atomic.
template <class T, class Change>
T atomically(T* address, Change change) {
  Scheduler::instance.interleave();
#ifdef GS_REAL_THREADS
  T old{}, changed;
  do {
    changed = change(old);
  } while (!__atomic_compare_exchange(address, &old, &changed, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED));
#else
  const T old = *address;
  *address = change(old);
  const uint64_t place = reinterpret_cast<uint64_t>(address);
  ++gs_meter.atomics, gs_meter.watched += gs_meter.begin <= place && place < gs_meter.end;
#endif
  Scheduler::instance.block().rest(0);
  return old;
}

template <class T>
struct Exactly {
  using Type = T;
};

struct Argument {
  const void* address;
  size_t size;
};

template <class T>
T copy_of(const Argument& argument) {
  T value;
  memcpy(&value, argument.address, sizeof value);
  return value;
}

template <class Call>
const char* launch_call(Call call, unsigned blocks, unsigned threads, bool cooperative, uint64_t seed) {
  const auto run = [](void* erased) { (*static_cast<Call*>(erased))(); };
  return Scheduler::instance.launch(run, &call, blocks, threads, cooperative, seed);
}

// Unlike a real launch, this one checks its arguments against the kernel's parameters.
template <class A, class B, class C>
const char* launch(void (*kernel)(A, B, C), const Argument* given, unsigned count, unsigned blocks,
                   unsigned threads, bool cooperative, uint64_t seed) {
  if (count != 3 || given[0].size != sizeof(A) || given[1].size != sizeof(B) || given[2].size != sizeof(C)) {
    return "the arguments do not match the kernel's parameters";
  }
  const A a = copy_of<A>(given[0]);
  const B b = copy_of<B>(given[1]);
  const C c = copy_of<C>(given[2]);
  return launch_call([&] { kernel(a, b, c); }, blocks, threads, cooperative, seed);
}

}  // namespace gs::emulator

// Exports the launcher of a kernel.
#define GS_EMULATE(kernel)                                                                    \
  extern "C" __attribute__((visibility("default"))) const char* launch_##kernel(              \
      const gs::emulator::Argument* given, unsigned count, unsigned blocks, unsigned threads, \
      bool cooperative, uint64_t seed) {                                                      \
    return gs::emulator::launch(kernel, given, count, blocks, threads, cooperative, seed);    \
  }

#define GS_SITE gs::emulator::Site site = {__builtin_FILE(), __builtin_LINE()}

inline void __syncthreads(GS_SITE) { gs::emulator::Scheduler::instance.block().barrier(false, site); }
inline int __syncthreads_or(int vote, GS_SITE) {
  return gs::emulator::Scheduler::instance.block().barrier(vote, site) > 0;
}

inline void __threadfence() { gs::emulator::fence(); }

inline unsigned __ballot_sync(unsigned mask, int vote, GS_SITE) {
  return gs::emulator::Scheduler::instance.block().exchange(mask, vote != 0, -1, site);
}
inline int __any_sync(unsigned mask, int vote, GS_SITE) { return __ballot_sync(mask, vote, site) != 0; }
inline void __syncwarp(unsigned mask = ~0u, GS_SITE) { __ballot_sync(mask, 0, site); }

template <class T>
T __shfl_sync(unsigned mask, T value, int source, GS_SITE) {
  return gs::emulator::shuffle(mask, value, source & 31, site);
}
template <class T>
T __shfl_up_sync(unsigned mask, T value, unsigned distance, GS_SITE) {
  return gs::emulator::shuffle(mask, value, threadIdx.x % 32 - distance, site);
}
template <class T>
T __shfl_down_sync(unsigned mask, T value, unsigned distance, GS_SITE) {
  return gs::emulator::shuffle(mask, value, threadIdx.x % 32 + distance, site);
}
template <class T>
T __shfl_xor_sync(unsigned mask, T value, int bits, GS_SITE) {
  return gs::emulator::shuffle(mask, value, threadIdx.x % 32 ^ bits, site);
}

#define GS_ATOMIC(name, result)                                                                    \
  template <class T>                                                                               \
  T name(T* address, typename gs::emulator::Exactly<T>::Type value) {                              \
    return gs::emulator::atomically(address, [=]([[maybe_unused]] T old) -> T { return result; }); \
  }
GS_ATOMIC(atomicAdd, old + value)
GS_ATOMIC(atomicMin, value < old ? value : old)
GS_ATOMIC(atomicMax, value > old ? value : old)
GS_ATOMIC(atomicOr, old | value)
GS_ATOMIC(atomicAnd, old& value)
GS_ATOMIC(atomicExch, value)

template <class T>
T atomicCAS(T* address, typename gs::emulator::Exactly<T>::Type expected,
            typename gs::emulator::Exactly<T>::Type value) {
  return gs::emulator::atomically(address, [=](T old) { return old == expected ? value : old; });
}

inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __ffs(int bits) { return __builtin_ffs(bits); }
inline long long __double_as_longlong(double x) { return gs::emulator::reinterpret<long long>(x); }
inline double __longlong_as_double(long long x) { return gs::emulator::reinterpret<double>(x); }
inline int __float_as_int(float x) { return gs::emulator::reinterpret<int>(x); }
inline float __int_as_float(int x) { return gs::emulator::reinterpret<float>(x); }
inline unsigned __float_as_uint(float x) { return gs::emulator::reinterpret<unsigned>(x); }
inline float __uint_as_float(unsigned x) { return gs::emulator::reinterpret<float>(x); }

// Stands in for PTX's %globaltimer.
inline unsigned long long gs_global_timer() {
  timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000ull + now.tv_nsec;
}
