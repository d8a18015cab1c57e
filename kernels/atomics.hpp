// Relaxed atomic operations on plain memory, the same on the host and on a device. The barriers between
// passes give all the ordering that kernels need. Updates take i32, i64, float and double.
#pragma once

#include "hooks.hpp"

namespace gs {

template <class T>
constexpr bool kIsReal = T(0.5) != T(0) && T(0.5) != T(1);

#ifdef GS_DEVICE

template <class T>
GS_HOOK T relaxed_load(const T* address) {
#ifdef GS_EMULATOR
  emulator::before_load();
#endif
  return *static_cast<const volatile T*>(address);
}

template <class T>
GS_HOOK void relaxed_store(T* address, T value) {
#ifdef GS_EMULATOR
  emulator::before_store();
#endif
  *static_cast<volatile T*>(address) = value;
}

// Stores `value` if the bits are those of `expected`. Otherwise `expected` becomes what was found.
GS_HOOK bool exchange_if(i32* address, i32& expected, i32 value) {
  const i32 wanted = expected;
  expected = atomicCAS(address, wanted, value);
  return expected == wanted;
}

GS_HOOK bool exchange_if(i64* address, i64& expected, i64 value) {
  const i64 wanted = expected;
  expected = i64(atomicCAS(reinterpret_cast<u64*>(address), u64(wanted), u64(value)));
  return expected == wanted;
}

GS_HOOK bool exchange_if(float* address, float& expected, float value) {
  i32 bits = __float_as_int(expected);
  const bool stored = exchange_if(reinterpret_cast<i32*>(address), bits, __float_as_int(value));
  expected = __int_as_float(bits);
  return stored;
}

GS_HOOK bool exchange_if(double* address, double& expected, double value) {
  i64 bits = __double_as_longlong(expected);
  const bool stored = exchange_if(reinterpret_cast<i64*>(address), bits, __double_as_longlong(value));
  expected = __longlong_as_double(bits);
  return stored;
}

template <class T>
GS_HOOK T fetch_add(T* address, T value) {
  if constexpr (sizeof(T) == 8 && !kIsReal<T>) {
    return T(atomicAdd(reinterpret_cast<u64*>(address), u64(value)));
  } else {
    return atomicAdd(address, value);
  }
}

#else

template <class T>
GS_HOOK T relaxed_load(const T* address) {
  T value;
  __atomic_load(address, &value, __ATOMIC_RELAXED);
  return value;
}

template <class T>
GS_HOOK void relaxed_store(T* address, T value) {
  __atomic_store(address, &value, __ATOMIC_RELAXED);
}

// Stores `value` if the bits are those of `expected`. Otherwise `expected` becomes what was found.
template <class T>
GS_HOOK bool exchange_if(T* address, T& expected, T value) {
  return __atomic_compare_exchange(address, &expected, &value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
}

template <class T>
GS_HOOK T fetch_add(T* address, T value) {
  if constexpr (kIsReal<T>) {
    T held = relaxed_load(address);
    while (!exchange_if(address, held, T(held + value))) {
    }
    return held;
  } else {
    return __atomic_fetch_add(address, value, __ATOMIC_RELAXED);
  }
}

#endif

// A read for which any recent value will do. It is a plain one: an aligned word is read whole. Compilers
// neither hoist nor vectorise an atomic load, and a GPU's passes its L1 cache by. ThreadSanitizer is told
// that the race is meant, and the emulator changes threads there.
template <class T>
GS_HOOK T stale_load(const T* address) {
#if defined(GS_EMULATOR) || defined(__SANITIZE_THREAD__)
  return relaxed_load(address);
#else
  return *address;
#endif
}

// A write that others read with stale_load.
template <class T>
GS_HOOK void stale_store(T* address, T value) {
#if defined(GS_DEVICE) || defined(__SANITIZE_THREAD__)
  relaxed_store(address, value);
#else
  *address = value;
#endif
}

template <Reduction R, class T>
GS_HOOK bool improves(T value, T held) {
  return R == Reduction::kMin ? value < held : value > held;
}

// Keeps the smaller (kMin) or the larger (kMax), and returns the old value. Most offers lose, and the
// load that finds this out leaves the cache line shared.
template <Reduction R, class T>
GS_HOOK T fetch_best(T* address, T value) {
  T held = relaxed_load(address);
#ifdef GS_DEVICE
  if constexpr (!kIsReal<T>) {
    if (improves<R>(value, held)) {
      held = R == Reduction::kMin ? atomicMin(address, value) : atomicMax(address, value);
    }
  } else
#endif
  {
    while (improves<R>(value, held) && !exchange_if(address, held, value)) {
    }
  }
  return held;
}

}  // namespace gs
