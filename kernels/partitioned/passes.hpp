// All of a superstep but its expand, as one computation over a list of vertices.
//
// Element i of `part_values`, `part_keys` and `part_bytes` belongs to vertex i of the list. Without a list
// the vertices are consecutive, from `part_first` on. A pass that always visits all own vertices takes
// GS_SPAN of them for each element, which gives a CPU a loop to vectorise.
#pragma once

#include "part_hooks.hpp"

struct App : gs::PartHooks {
  using Status = gs::Status;
  using i64 = gs::i64;

  static constexpr bool kHasStates = !kAllActive || Translated::kInPlace;

  // programs.py mirrors this.
  enum Pass { kInit, kLevel, kFilter, kMark, kCross, kPack, kDeliver, kFinish, kPrepare, kExit };

  template <bool Atomic>
  GS_HOOK void compute(i64 i, Totals& totals) const {
    const i64 v = a_part_vertices.length ? a_part_vertices.data[i] : s_part_first + i;
    switch (s_part_pass) {
      case kInit:
        return init_span(i, totals);
      case kLevel:
        a_part_keys.data[i] = at(v).level(position(v));
        return;
      case kFilter:
        return kAllActive ? filter_span(i, totals) : judge(i, v, totals);
      case kMark:
        state(v) |= kSending;
        return;
      case kCross:
        return send_to_ghosts<Atomic>(v);
      case kPack:
        return pack(i, v);
      case kDeliver:
        return deliver(i, v);
      case kFinish:
        return finish_span(i, totals);
      default:
        return run_serial_hook();
    }
  }

  GS_HOOK i64 end_of(i64 span) const {
    return (span + 1) * GS_SPAN < s_part_owned ? (span + 1) * GS_SPAN : s_part_owned;
  }

  GS_HOOK void init_span(i64 span, Totals& totals) const {
    if (GS_IN_PLACE && !Translated::kInitsMoreThanInbox) return;
    for (i64 v = span * GS_SPAN, end = end_of(span); v < end; ++v) {
      at<GS_ENDS_SEE_NUMBERS>(v).init(position<GS_ENDS_SEE_NUMBERS>(v), totals);
    }
  }

  GS_HOOK void finish_span(i64 span, Totals& totals) const {
    for (i64 v = span * GS_SPAN, end = end_of(span); v < end; ++v) {
      at<GS_ENDS_SEE_NUMBERS>(v).finish(position<GS_ENDS_SEE_NUMBERS>(v), totals);
    }
  }

  GS_HOOK void judge(i64 i, i64 v, Totals& totals) const {
    if constexpr (kAllActive) {
      at(v).filter(position(v), totals);
    } else {
      const bool open = !(state(v) & kClosed);
      const Status status = open ? at(v).filter(position(v), totals) : Status::kFixed;
      const bool active = status == Status::kActive;
      state(v) = status == Status::kFixed || (kVisitOnce && (active || s_part_iteration > 0)) ? kClosed : 0;
      a_part_bytes.data[i] = active;
      if (Translated::kWindowed && active) a_part_keys.data[i] = at(v).priority(position(v));
    }
  }

  GS_HOOK void filter_span(i64 span, Totals& totals) const {
    const i64 begin = span * GS_SPAN, end = end_of(span);
#ifndef GS_DEVICE
    if constexpr (kAllActive && kLocalFilter && kTotals <= 4) {
      double a = 0, b = 0, c = 0, d = 0;  // Compilers vectorise reductions into scalars only.
#pragma omp simd reduction(+ : a, b, c, d)
      for (i64 v = begin; v < end; ++v) filter_into(v, a, b, c, d);
      const double sums[] = {a, b, c, d};
      for (int total = 0; total < kTotals; ++total) totals.value[total] += sums[total];
      return;
    }
#endif
    for (i64 v = begin; v < end; ++v) judge(v, v, totals);
  }

  GS_HOOK void filter_into(i64 v, double& a, double& b, double& c, double& d) const {
    Totals one;
    judge(v, v, one);
    a += total_of<0>(one), b += total_of<1>(one), c += total_of<2>(one), d += total_of<3>(one);
  }

  template <int Total>
  static GS_HOOK double total_of(const Totals& totals) {
    return Total < kTotals ? totals.value[Total < kTotals ? Total : 0] : 0;
  }

  // To those that are marked. A sweep in place follows no cut edge.
  template <bool Atomic>
  GS_HOOK void send_to_ghosts(i64 u) const {
    if constexpr (Translated::kInPlace) {
      for (i64 edge = offsets[u]; edge < offsets[u + 1]; ++edge) {
        if (state(targets[edge]) & kSending) comp<Atomic>(targets[edge], emit(u, {}, u));
      }
    }
  }

  // A ghost that remembers what it has sent screens out messages that are no better.
  GS_HOOK void pack(i64 i, i64 ghost) const {
    a_part_values.data[i] = folded(ghost);
    if (!GS_GHOSTS_REMEMBER) folded(ghost) = identity();
    if (kHasStates) state(ghost) = kVisitOnce && !kHasCond && !Translated::kLevelled ? kClosed : 0;
  }

  // Says whether this is the first message of the superstep to change the vertex.
  GS_HOOK void deliver(i64 i, i64 v) const {
    // Sweeps use the inbox for these messages alone, so most of it is never touched.
    if (GS_IN_PLACE && !(state(v) & kChanged)) folded(v) = identity();
    const bool changed = !refuses(v) && cond(v) && comp<false>(v, a_part_values.data[i]);
    if constexpr (!kAllActive) a_part_bytes.data[i] = changed && !(state(v) & kChanged);
    if (kHasStates && changed) state(v) |= kChanged;
  }

  // Every part runs it on the same totals, so all keep the same scalars. The struct goes back as bytes.
  GS_HOOK void run_serial_hook() const {
    Translated hooks = whole();
    if (s_part_pass == kPrepare) {
      hooks.prepare();
    } else {
      Totals totals;
      for (int total = 0; total < kTotals; ++total) totals.value[total] = a_part_keys.data[total];
      hooks.absorb(totals);
      hooks.num_active = s_part_active;
      hooks.s_part_stops = hooks.exit();
    }
    const gs::u8* const bytes = reinterpret_cast<const gs::u8*>(&hooks);
    for (i64 byte = 0; byte < i64(sizeof hooks); ++byte) a_part_bytes.data[byte] = bytes[byte];
  }
};
