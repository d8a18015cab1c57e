// Two ways to make up for the heavy edges that a light drain has left out.
//
// Where a graph has a dense core, light edges alone settle it, and nearly all heavy ones then join two
// settled vertices. Instead of sending along them, the few vertices that are left gather from their
// neighbours, in the order of memory and without atomics (Chakaravarthy and others, 2014).
#pragma once

#include "relax.hpp"

namespace gs {

template <class App>
void pull_unsettled(const Pass& pass, Worker& worker, i64 begin, i64 end) {
  constexpr i64 kBlock = 512, kRowsAhead = 8;
  using Value = typename App::Value;
  const App app = *static_cast<const App*>(pass.app);
  const TypedRows<App> rows(pass.graph->incoming);
  const double light_end = pass.window.origin + pass.draining->end * pass.window.quantum;
  Relax<App, false> relax(pass, worker);
  Vertex list[kBlock];
  for (; begin < end; begin += kBlock) {
    i64 unsettled = 0, improved = 0;
    for (i64 v = begin; v < std::min(begin + kBlock, end); ++v) {
      list[unsettled] = v;
      unsettled += app.priority(v) > light_end;
    }
    for (i64 i = 0; i < unsettled; ++i) {
      const i64 soon = rows.offsets[list[std::min(i + kRowsAhead, unsettled - 1)]];
      __builtin_prefetch(rows.targets + soon);
      const Vertex v = list[i];
      Value best = App::identity();
      for (i64 edge = rows.offsets[v], last = rows.offsets[v + 1]; edge < last; ++edge) {
        best = fold<App::kReduction, Value>(best,
                                            app.emit(rows.targets[edge], weight_at(rows.weights, edge), v));
      }
      list[improved] = v;
      improved += (app.cond(v) && app.template comp<false>(v, best)) & relax.passes_on(v);
    }
    for (i64 i = 0; i < improved; ++i) relax.file(list[i]);
  }
}

template <class App, bool Shared>
void push_deferred(const Pass& pass, Worker& worker, i64 begin, i64 end) {
  constexpr i64 kRows = 64;
  const TypedRows<App> graph(pass.graph->outgoing);
  Relax<App, Shared> relax(pass, worker);
  Row rows[kRows];
  i64 count = 0;
  for (i64 i = begin; i < end; ++i) {
    const Vertex u = pass.work.queue[i];
    for (i64 first = graph.offsets[u], last = graph.offsets[u + 1]; first < last; first += Row::kLongest) {
      rows[count++] = {u, i32(std::min<i64>(last - first, Row::kLongest)), first};
      if (count == kRows) relax.send(rows, kRows, std::exchange(count, 0), false);
    }
  }
  relax.send(rows, count, count, false);
}

}  // namespace gs
