// A sweep in place: each vertex gathers, is filtered, and at once offers its new message to those after it.
//
// News crosses many edges in one pass, so a fixed point takes fewer of them (Gauss-Seidel). Within a block,
// vertices go in the order of their degrees, so the processor predicts where each short row ends.
#pragma once

#include <algorithm>
#include <cstdint>
#include <type_traits>

#include "cpu/engine/kernels.hpp"

namespace gs {

template <int N>
using Count = std::integral_constant<int, N>;

template <class App>
GS_HOOK auto hooks_of_the_next_iteration(App app) {
  if constexpr (App::kUnwraps) {
    return app.whole();
  } else {
    app.iteration += 1;
    return app;
  }
}

// `Symmetric`: a vertex has as many edges out as in.
template <class App, bool Symmetric>
void sweep(const Pass& pass, Worker& worker, i64 first_block, i64 last_block) {
  using Message = typename App::Message;
  using Value = typename App::Value;
  using Part = std::conditional_t<std::is_floating_point_v<Message>, Message, Value>;
  constexpr Reduction kReduction = App::kReduction;
  constexpr i64 kLineBytes = 64;

  const App outer = *static_cast<const App*>(pass.app);
  const auto app = hooks_of_the_next_iteration(outer);
  if (app.iteration <= 0) __builtin_unreachable();  // So a hook's case for the first pass compiles away.
  TypedRows<App> rows(pass.graph->incoming);
  if constexpr (Symmetric) rows.offsets = app.offsets;  // The same, but now the compiler knows it.
  const Blocks blocks = pass.graph->blocks;
  Message* const outbox = static_cast<Message*>(pass.outbox);
  typename App::Totals totals;

  const auto fold_some = [&](const Vertex* sources, auto count) GS_INLINED {
    Part folded = stale_load(outbox + sources[0]);
    for (int k = 1; k < count; ++k) folded = fold<kReduction, Part>(folded, stale_load(outbox + sources[k]));
    return folded;
  };
  // Where degrees vary, vertices are taken out of order, which hides the streams from the processor. Each
  // then fetches a little of the next block's rows and values.
  std::uintptr_t ahead = 0, stride = 0;
  i64 coming = 0;
  const auto settle = [&](i64 v, i64 gathered, Value received) GS_INLINED {
    if (stride) {
      __builtin_prefetch(reinterpret_cast<const void*>(ahead += stride), 0, 2);
      if (++coming % 8 == 0) {
        app.prefetch_own(coming);
        __builtin_prefetch(outbox + coming + Blocks::kMostVertices);
        __builtin_prefetch(rows.offsets + coming);
      }
    }
    if constexpr (App::kUnwraps) {
      if ((!Symmetric || !gathered) && !outer.owns(v)) return;
      __builtin_prefetch(&outer.state(v) + Blocks::kMostVertices);
      received = outer.with_messages_from_afar(v, received);
    }
    // Where that is a constant, the compiler works out whatever the hooks make of the degree.
    if (Symmetric && app.degree(v) != gathered) __builtin_unreachable();
    app.filter(v, received, totals);
    if (Symmetric && app.degree(v) != gathered) __builtin_unreachable();
    if (app.degree(v)) stale_store(outbox + v, app.emit(v, {}, v));
  };

  for (i64 block = first_block; block < last_block; ++block) {
    const i64 begin = blocks.first_vertex[block], end = blocks.first_vertex[block + 1];
    const u16 *next = blocks.by_degree + begin, *const last = blocks.by_degree + end;
    const auto* const offsets = rows.offsets + begin;
    const i64 size = end - begin, bytes = sizeof(Vertex) * (offsets[size] - offsets[0]);
    ahead = reinterpret_cast<std::uintptr_t>(rows.targets + offsets[size]);
    const auto degree_at = [&](const u16* place) { return offsets[*place + 1] - offsets[*place]; };
    const bool in_order = degree_at(next + size / 16) == degree_at(last - 1 - size / 16);
    stride = in_order ? 0 : std::min(bytes / size + 1, kLineBytes);
    coming = begin + Blocks::kMostVertices;
    const auto rows_of = [&](auto... degrees) GS_INLINED {
      const auto run = [&](auto degree) GS_INLINED {
        for (i64 i; next < last && (i = *next, offsets[i + 1] - offsets[i] == degree); ++next) {
          settle(begin + i, degree,
                 degree ? Value(fold_some(rows.targets + offsets[i], degree)) : App::identity());
        }
      };
      (run(degrees), ...);
    };
    rows_of(Count<0>{}, Count<1>{}, Count<2>{}, Count<3>{}, Count<4>{}, Count<5>{}, Count<6>{}, Count<7>{});
    for (; next < last; ++next) {
      const Vertex *source = rows.targets + offsets[*next], *const row_end =
                                                                rows.targets + offsets[*next + 1];
      Value folded = App::identity();
      for (; source <= row_end - 8; source += 8) {
        const Part eight =
            fold<kReduction, Part>(fold_some(source, Count<4>{}), fold_some(source + 4, Count<4>{}));
        folded = fold<kReduction, Value>(folded, eight);
      }
      const i64 left = row_end - source;
      if (left & 4) folded = fold<kReduction, Value>(folded, fold_some(source, Count<4>{}));
      if (left & 2) folded = fold<kReduction, Value>(folded, fold_some(source + (left & 4), Count<2>{}));
      if (left & 1) folded = fold<kReduction, Value>(folded, fold_some(row_end - 1, Count<1>{}));
      settle(begin + *next, offsets[*next + 1] - offsets[*next], folded);
    }
  }
  for (int i = 0; i < App::kTotals; ++i) worker.totals[i] += totals.value[i];
}

}  // namespace gs
