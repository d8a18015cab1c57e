// The expand phase of a superstep, as an application that any back end runs for one iteration.
//
// Its first filter pass names the senders, and its second keeps every vertex that changed, so the frontier
// that is left lists them. Messages along cut edges fold into ghosts, which is all the combining they need.
// An application that sweeps in place is filtered here alone, and has the other parts' messages by then.
#pragma once

#include "part_hooks.hpp"

struct App : gs::PartHooks {
  using Status = gs::Status;
  using i64 = gs::i64;

  static constexpr bool kFusesPush = GS_FUSES_PUSH, kFusesPull = true, kInPlace = GS_IN_PLACE;
  static constexpr bool kHasFilter = true, kLocalFilter = true;
  static constexpr bool kHasInbox = kStaged && Translated::kHasInbox;
  // A sweep may call whole()'s hooks itself, and the compiler then makes the same of them as in one process.
  static constexpr bool kUnwraps = !GS_LOOP_SEES_NUMBERS;

  GS_HOOK Status filter(i64 v, Totals&) const {
    if constexpr (kAllActive) return Status::kActive;
    if (iteration > 0) {
      if (refuses(v)) return Status::kInactive;
      state(v) |= kChanged;
      return Status::kActive;
    }
    if (!kCloses || !s_part_from_all) return Status::kActive;
    // A pass over all vertices tells the engine which are closed, so that a pull can skip them.
    if (state(v) & kSending) {
      state(v) &= ~kSending;
      return Status::kActive;
    }
    return refuses(v) ? Status::kFixed : Status::kInactive;
  }

  GS_HOOK Status filter(i64 v, Value received, Totals& totals) const {
    if constexpr (!kInPlace) {
      folded(v) = received;
    } else if (owns(v)) {
      at(v).filter(position(v), iteration > 0 ? with_messages_from_afar(v, received) : received, totals);
    }
    return Status::kActive;
  }

  GS_HOOK Value with_messages_from_afar(i64 v, Value received) const {
    if (gs::rarely(state(v) & kChanged)) {
      received = gs::fold<kReduction, Value>(received, folded(v));
      state(v) = 0;
    }
    return received;
  }

  GS_HOOK Message emit(i64 u, Weight weight, i64 v) const {
    if (kStaged && !kInPlace && iteration > 0) return {};  // Staged for an iteration that never comes.
    return PartHooks::emit(u, weight, v);
  }

  template <bool Atomic>
  GS_HOOK bool comp(i64 v, Value message) const {
    return !(kCloses && refuses(v)) && Translated::comp<Atomic>(v, message);
  }

  GS_HOOK bool promising(i64 u, i64 v, Weight weight, i64) const {
    constexpr bool kMonotone = kReduction == gs::Reduction::kMin || kReduction == gs::Reduction::kMax;
    if constexpr (!kMonotone || kHasCond) return true;
    return gs::improves<kReduction, Value>(emit(u, weight, v), gs::stale_load(&folded(v)));
  }
};
