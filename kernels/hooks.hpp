// What a translated application is made of. The CPU kernels, NVRTC and the emulator all compile this
// file, so it includes no standard header.
//
// The translator writes `struct App : gs::Context<Offset, Weight>`. Every member below exists in every
// App, with a neutral body where the application has no such hook:
//
//   constants  kReduction; kVisitOnce, kAllActive, kEdgeCentric, kLevelled, kWindowed, kCloses, kAtomic,
//              kFusesPush, kFusesPull, kStaged, kInPlace, kDrains, kAddsWeight (see Traits); kHasFilter,
//              kHasCond, kHasPrepare, kHasExit, kHasInit, kInitsMoreThanInbox, kHasFinish, kHasInbox;
//              kAnonymous (emit uses neither sender nor weight); kTotals; kLocalFilter (filter touches
//              written arrays at its own vertex only, so calls may be interleaved or vectorised)
//   types      Message; Value (of the field that messages fold into); Totals
//   static     Value identity()
//   const      void init(Vertex, Totals&)        fills the arrays that were not given, then the hook
//              Status filter(Vertex, Totals&)    an edge application's `update`; empties the inbox
//              Status filter(Vertex, Value received, Totals&)    leaves the inbox alone; needs kHasInbox
//              Message emit(Vertex u, Weight, Vertex v)
//              bool cond(Vertex)
//              template <bool Atomic> bool comp(Vertex, Value)   true if the vertex changed, and always
//                                                                for kAdd; kFirst and kCommonest store
//              template <bool Atomic> void visit(Vertex u, Vertex v, Weight, i64 edge)   filter, then comp
//              bool promising(Vertex u, Vertex v, Weight, i64 edge)   false if the edge would do nothing now
//              template <bool Surely> void prefetch_target(Vertex)   what comp may, or will, write
//              void prefetch_own(Vertex)         what filter touches, but for the inbox
//              double priority(Vertex);  i64 level(Vertex)
//              template <bool Atomic> void compute(i64, Totals&)
//              void finish(Vertex, Totals&)
//   one thread void prepare();  bool exit()      these two may change scalars
//              void absorb(const Totals&);  void clear_totals()
//
// With a declared reduction a kernel may fold messages with gs::fold first and call comp once. Without
// one, Value is Message and each message needs its own call. kCommonest is no fold: a kernel counts the
// messages itself, and on a GPU has the arrays `ring_holders` and `ring_counts` for that.
//
// kHasInit is also true where arrays are only filled, and kHasFilter for every edge application. comp<false>
// needs the caller to own the vertex; visit<false> and compute<false> need it to be the only thread.
#pragma once

#if defined(__CUDACC__) || defined(GS_EMULATOR)
#define GS_DEVICE 1
#define GS_HOOK __device__ __forceinline__
#define GS_SIMD
#else
// Under `omp simd`, GCC keeps a hook's temporaries in memory. The limit on unrolling leaves it a loop to
// vectorise, where it would write a short one out in full.
#ifdef __clang__
#define GS_SIMD _Pragma("clang loop vectorize(assume_safety)")
#else
#define GS_SIMD _Pragma("GCC ivdep") _Pragma("GCC unroll 4")
#endif
#define GS_HOOK inline __attribute__((always_inline))
#endif

namespace gs {

using u8 = unsigned char;
using u16 = unsigned short;
using i32 = int;
using u32 = unsigned int;
using i64 = long long;
using u64 = unsigned long long;
using Vertex = i32;

enum class Status : int { kInactive, kActive, kFixed };
enum class Reduction : int { kCustom, kFirst, kMin, kMax, kAdd, kCommonest };

// The weight type where a graph has none, or no hook reads them.
struct Unit {
  GS_HOOK constexpr operator i64() const { return 1; }
};

template <class Weight>
GS_HOOK Weight weight_at(const Weight* weights, i64 edge) {
  return weights[edge];
}
GS_HOOK Unit weight_at(const Unit*, i64) { return {}; }

template <class OffsetType, class WeightType>
struct Context {
  using Offset = OffsetType;
  using Weight = WeightType;

  static constexpr bool kUnwraps = false;  // See partitioned/expansion.hpp.

  const Offset* offsets;
  const Vertex* targets;
  const Weight* weights;
  i64* fault;
  i64 num_vertices;
  i64 iteration;
  i64 num_active;

  GS_HOOK i64 degree(i64 vertex) const { return offsets[vertex + 1] - offsets[vertex]; }
};

// One thread's share of an application's totals.
template <int Count>
struct Sums {
  double value[Count ? Count : 1] = {};
};

template <Reduction R, class Value>
GS_HOOK Value fold(Value held, Value message) {
  if constexpr (R == Reduction::kMin) return message < held ? message : held;
  if constexpr (R == Reduction::kMax) return message > held ? message : held;
  if constexpr (R == Reduction::kAdd) return held + message;
  return message;
}

}  // namespace gs
