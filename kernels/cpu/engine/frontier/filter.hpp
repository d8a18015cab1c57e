// The passes that visit vertices and no edges.
#pragma once

#include "collector.hpp"

namespace gs {

// Filters consecutive vertices of an all-active application, in vector registers where its hook allows.
// With `received`, their messages come from there and not from the inbox.
template <class App>
void filter_span(const Pass& pass, Worker& worker, int ahead, i64 begin, i64 end,
                 const typename App::Value* received = nullptr) {
  using Message = typename App::Message;
  App app = *static_cast<const App*>(pass.app);
  // Sweeps filter for themselves, so this is their first pass. Saying so drops the loads of later passes,
  // which would be masked, and a masked load from an untouched page is very slow.
  app.iteration = App::kInPlace ? 0 : app.iteration + ahead;
  Message* const outbox = static_cast<Message*>(pass.next_outbox);

  const auto run = [&](auto handed_over) GS_INLINED {
    const auto filter = [&](i64 v, typename App::Totals& totals) GS_INLINED {
      if constexpr (handed_over) {
        app.filter(v, received[v - begin], totals);
      } else if constexpr (App::kInPlace) {
        app.filter(v, App::identity(), totals);  // Sweeps never use the inbox.
      } else {
        app.filter(v, totals);
      }
      if constexpr (App::kStaged) outbox[v] = app.degree(v) ? app.emit(v, {}, v) : Message{};
    };
    if constexpr (App::kLocalFilter && App::kTotals <= 4) {
      // Compilers vectorise reductions into scalars only.
      double a = 0, b = 0, c = 0, d = 0;
#pragma omp simd reduction(+ : a, b, c, d)
      for (i64 v = begin; v < end; ++v) {
        [&]() GS_INLINED {
          typename App::Totals one;
          filter(v, one);
          if constexpr (App::kTotals > 0) a += one.value[0];
          if constexpr (App::kTotals > 1) b += one.value[1];
          if constexpr (App::kTotals > 2) c += one.value[2];
          if constexpr (App::kTotals > 3) d += one.value[3];
        }();
      }
      const double sums[] = {a, b, c, d};
      for (int i = 0; i < App::kTotals; ++i) worker.totals[i] += sums[i];
    } else {
      typename App::Totals totals;
      for (i64 v = begin; v < end; ++v) filter(v, totals);
      for (int i = 0; i < App::kTotals; ++i) worker.totals[i] += totals.value[i];
    }
  };
  if constexpr (App::kHasInbox) {
    if (received) return run(std::true_type{});
  }
  run(std::false_type{});
}

// Filters the vertices of some bitmap words, and writes each word of the result once.
template <class App>
void filter_words(const Pass& pass, Worker& worker, int ahead, WorkList work, i64 begin, i64 end) {
  Collector<App, true, false> out(pass, worker, ahead);
  for (i64 base = begin; base < end; base += kWordBits) {
    u64 bits = work.word(base / kWordBits), active = 0;
    if constexpr (!App::kCloses && !App::kWindowed && !App::kLevelled) {
      // The status is all that there is to know, so no branch need depend on it.
      const auto is_active = [&](i64 v)
                                 GS_INLINED { return u64(out.app.filter(v, out.totals) == Status::kActive); };
      if (bits == ~u64{0}) {
#pragma GCC unroll 4
        for (int bit = 0; bit < kWordBits; ++bit) active = active >> 1 | is_active(base + bit) << 63;
      } else {
        for (; bits; bits &= bits - 1) active |= bits & -bits & -is_active(base + __builtin_ctzll(bits));
      }
      out.count_word(base, active);
    } else {
      for (; bits; bits &= bits - 1) active |= out.admit(base + __builtin_ctzll(bits)) ? bits & -bits : 0;
    }
    out.marks.words[base / kWordBits] = active;
  }
}

template <class App, bool Shared>
void filter_to_queue(const Pass& pass, Worker& worker, i64 begin, i64 end) {
  Collector<App, false, Shared> out(pass, worker, 0);
  pass.work.for_batches(begin, end, [&](const Vertex* batch, i64 count) GS_INLINED {
    for (i64 i = 0; i < count; ++i) {
      if (out.admit(batch[i])) out.place(batch[i]);
    }
  });
}

template <class App>
void filter_range(const Pass& pass, Worker& worker, i64 begin, i64 end) {
  if constexpr (App::kAllActive) {
    filter_span<App>(pass, worker, 0, begin, end);
  } else if (pass.to_bitmap && !pass.work.queue) {
    filter_words<App>(pass, worker, 0, pass.work, begin, end);
  } else if (App::kCloses && pass.shared) {
    filter_to_queue<App, App::kCloses>(pass, worker, begin, end);
  } else {
    filter_to_queue<App, false>(pass, worker, begin, end);
  }
}

// Calls hook(app, index, totals) over a range.
template <class App, class Hook>
GS_HOOK void for_each_index(const Pass& pass, Worker& worker, i64 begin, i64 end, Hook hook) {
  const App app = *static_cast<const App*>(pass.app);
  typename App::Totals totals;
  for (i64 index = begin; index < end; ++index) hook(app, index, totals);
  for (int i = 0; i < App::kTotals; ++i) worker.totals[i] += totals.value[i];
}

}  // namespace gs
