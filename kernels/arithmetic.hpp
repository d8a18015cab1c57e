// Python's arithmetic on i64 and double, and the faults that stand in for its exceptions.
#pragma once

#include "atomics.hpp"

// NVRTC has the C library's functions built in. A host compiler has them, with no header, as builtins.
#ifdef __CUDACC__
#define GS_MATH(name) ::name
#else
#define GS_MATH(name) __builtin_##name
#endif

namespace gs {

#ifdef __CUDACC__
GS_HOOK double infinity() { return __longlong_as_double(0x7FF0000000000000LL); }
GS_HOOK double not_a_number() { return __longlong_as_double(0x7FF8000000000000LL); }
GS_HOOK bool rarely(bool condition) { return condition; }
#else
GS_HOOK constexpr double infinity() { return __builtin_huge_val(); }
GS_HOOK constexpr double not_a_number() { return __builtin_nan(""); }
GS_HOOK bool rarely(bool condition) { return __builtin_expect(condition, false); }
#endif

GS_HOOK bool has_failed(const i64* fault) { return rarely(relaxed_load(fault) != 0); }

// One test in a checked application. The first to fail leaves its number in the fault word.
struct Check {
  i64* fault;
  i64 number;

  GS_HOOK bool that(bool holds) const {
    if (rarely(!holds) && !has_failed(fault)) {
      i64 none = 0;
      exchange_if(fault, none, number);
    }
    return holds;
  }
  GS_HOOK bool within(i64 index, i64 length) const { return that(u64(index) < u64(length)); }

  // Each of these returns its argument, or after a fault a harmless one.
  template <class T>
  GS_HOOK T nonzero(T x) const {
    return that(x != 0) ? x : 1;
  }
  template <class T>
  GS_HOOK T nonnegative(T x) const {
    return that(!(x < 0)) ? x : 0;
  }
  GS_HOOK double positive(double x) const { return that(!(x <= 0)) ? x : 1; }
  GS_HOOK double above_minus_one(double x) const { return that(!(x <= -1)) ? x : 0; }
  GS_HOOK double fits_integer(double x) const { return that(x >= -0x1p63 && x < 0x1p63) ? x : 0; }
  GS_HOOK double power_base(double x, double exponent) const {
    const bool complex = x < 0 && x > -infinity() && GS_MATH(floor)(exponent) < exponent;
    return that(!complex && !(x == 0 && exponent < 0 && exponent > -infinity())) ? x : 1;
  }
};

template <class T>
GS_HOOK T least(T a, T b) {
  return b < a ? b : a;
}

template <class T>
GS_HOOK T greatest(T a, T b) {
  return b > a ? b : a;
}

#if defined(__x86_64__) && !defined(GS_DEVICE)
// GCC would carry what follows into both arms, and so make an unpredictable branch of one instruction.
GS_HOOK double in_a_register(double x) {
  asm("" : "+x"(x));
  return x;
}
GS_HOOK double least(double a, double b) { return in_a_register(least<double>(a, b)); }
GS_HOOK double greatest(double a, double b) { return in_a_register(greatest<double>(a, b)); }
#endif

GS_HOOK i64 magnitude(i64 x) { return x < 0 ? i64(0 - u64(x)) : x; }
GS_HOOK double magnitude(double x) { return GS_MATH(fabs)(x); }
GS_HOOK bool is_nan(double x) { return x != x; }
GS_HOOK bool is_inf(double x) { return magnitude(x) == infinity(); }
GS_HOOK bool is_finite(double x) { return magnitude(x) < infinity(); }

// Dividing the lowest integer by -1 traps on x86, so -1 never reaches the instruction.
GS_HOOK i64 floor_divide(i64 a, i64 b) {
  if (b == -1) return i64(0 - u64(a));
  return a / b - (a % b != 0 && (a < 0) != (b < 0));
}

GS_HOOK i64 modulo(i64 a, i64 b) {
  if (b == -1) return 0;
  const i64 rest = a % b;
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

GS_HOOK double modulo(double a, double b) {
  const double rest = GS_MATH(fmod)(a, b);
  if (rest == 0) return GS_MATH(copysign)(0.0, b);
  return (rest < 0) != (b < 0) ? rest + b : rest;
}

// floor(a / b) would be wrong where the quotient rounds up to a whole number, as 1 // 0.1 does.
GS_HOOK double floor_divide(double a, double b) {
  const double rest = GS_MATH(fmod)(a, b);
  const double nearly_whole = (a - rest) / b - (rest != 0 && (rest < 0) != (b < 0));
  if (nearly_whole == 0) return GS_MATH(copysign)(0.0, a / b);
  const double below = GS_MATH(floor)(nearly_whole);
  return nearly_whole - below > 0.5 ? below + 1 : below;
}

GS_HOOK double power(double base, double exponent) { return GS_MATH(pow)(base, exponent); }

GS_HOOK i64 power(i64 base, i64 exponent) {
  u64 result = 1;
  for (u64 square = u64(base); exponent > 0; exponent >>= 1, square *= square) {
    if (exponent & 1) result *= square;
  }
  return i64(result);
}

GS_HOOK i64 shift_left(i64 x, i64 count) { return u64(count) < 64 ? i64(u64(x) << count) : 0; }
GS_HOOK i64 shift_right(i64 x, i64 count) { return x >> (u64(count) < 64 ? count : 63); }

// The nearest value of T, so that an offer too large for a narrow integer loses and does not wrap.
template <class T, class Wide>
GS_HOOK T saturate(Wide x) {
  if constexpr (kIsReal<T> || sizeof(T) == 8) {
    return T(x);
  } else {
    constexpr bool kSigned = T(-1) < T(1);
    constexpr i64 kHighest = (1LL << (8 * sizeof(T) - kSigned)) - 1;
    return T(least<i64>(greatest<i64>(x, kSigned ? -kHighest - 1 : 0), kHighest));
  }
}

GS_HOOK u64 mix_in(u64 state, i64 word) {
  state += u64(word) + 0x9E3779B97F4A7C15ULL;
  state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9ULL;
  state = (state ^ state >> 27) * 0x94D049BB133111EBULL;
  return state ^ state >> 31;
}

GS_HOOK double random_unit(i64 seed, i64 stream, i64 step) {
  return double(i64(mix_in(mix_in(mix_in(0, seed), stream), step) >> 11)) * 0x1p-53;
}

}  // namespace gs
