// An application's arrays, as translated hooks use them. Every flag here is a constant at the call and
// every function is inlined, so an unchecked access to an unshared array is one load or store.
#pragma once

#include "arithmetic.hpp"

namespace gs {

// Whether another thread may touch the element meanwhile, and if so whether an older value would do.
enum class Access { kPlain, kShared, kStale };

template <class T>
struct Element {
  T* address;
  Access access;
  bool valid;  // False after a fault: it then reads as zero, and ignores writes.

  GS_HOOK T get() const {
    if (!valid) return T();
    if (access == Access::kStale) return stale_load(address);
    return access == Access::kShared ? relaxed_load(address) : *address;
  }

  template <class Wide>
  GS_HOOK void set(Wide value) const {
    if (!valid) return;
    if (access == Access::kShared) {
      relaxed_store(address, T(value));
    } else {
      *address = T(value);
    }
  }

  template <class Wide>
  GS_HOOK T atomic_add(bool atomic, Wide value) const {
    if (atomic && valid) return fetch_add(address, T(value));
    const T held = get();
    set(held + T(value));
    return held;
  }

  template <class Wide>
  GS_HOOK T atomic_min(bool atomic, Wide value) const {
    return keep_best<Reduction::kMin>(atomic, saturate<T>(value));
  }

  template <class Wide>
  GS_HOOK T atomic_max(bool atomic, Wide value) const {
    return keep_best<Reduction::kMax>(atomic, saturate<T>(value));
  }

  template <class Wide>
  GS_HOOK bool compare_and_swap(bool atomic, Wide expected, Wide value) const {
    if (!valid) return false;
    T held = get();
    while (matches(held, expected)) {
      if (!atomic) set(value);
      if (!atomic || exchange_if(address, held, T(value))) return true;
    }
    return false;
  }

  // A declared reduction's `comp`.
  template <Reduction R, bool Atomic>
  GS_HOOK bool receive(T message) const {
    if constexpr (R == Reduction::kFirst || R == Reduction::kCommonest) {
      // The kernel has claimed the vertex, so a store is enough.
      Element{address, Atomic ? Access::kShared : access, valid}.set(message);
      return true;
    } else if constexpr (R == Reduction::kAdd) {
      atomic_add(Atomic, message);
      return true;
    } else if constexpr (Atomic) {
      return improves<R>(message, fetch_best<R>(address, message));
    } else {
      if (!improves<R>(message, get())) return false;
      set(message);
      return true;
    }
  }

 private:
  template <Reduction R>
  GS_HOOK T keep_best(bool atomic, T value) const {
    if (atomic && valid) return fetch_best<R>(address, value);
    const T held = get();
    if (improves<R>(value, held)) set(value);
    return held;
  }

  // NaN matches NaN, or a retry loop that met one would never end.
  static GS_HOOK bool matches(T held, double expected) {
    return held == T(expected) || (is_nan(held) && is_nan(expected));
  }
  static GS_HOOK bool matches(T held, i64 expected) { return held == expected; }
};

template <class T>
struct Field {
  T* data;
  i64 length;

  GS_HOOK Element<T> at(i64 index, Access access) const { return {data + index, access, true}; }

  GS_HOOK Element<T> at(i64 index, Access access, Check check) const {
    const bool valid = check.within(index, length);
    return {valid ? data + index : data, access, valid};
  }

  // A GPU hides latency with its other warps.
  template <bool ForWriting = false>
  GS_HOOK void prefetch([[maybe_unused]] i64 index) const {
#ifndef GS_DEVICE
    const u64 address = reinterpret_cast<u64>(data) + u64(index) * sizeof(T);
    __builtin_prefetch(reinterpret_cast<const void*>(address), ForWriting);
#endif
  }
};

template <class Offset>
GS_HOOK i64 edge_count(const Offset* offsets, i64 num_vertices) {
  return num_vertices > 0 ? offsets[num_vertices] : 0;
}

}  // namespace gs
