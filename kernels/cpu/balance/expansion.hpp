// What a load balancer is given: a work list, its size in edges, and the kernels to call on it.
#pragma once

#include "cpu/engine/threads/crew.hpp"

namespace gs {

struct Expansion {
  Pass& pass;
  Crew& crew;
  i64 edges;
  Kernels::Range range;
  Kernels::Slice slice;
  void (*arrive)(const Pass&, Worker&, Vertex);  // Null in a push.
  bool always_arrives;                           // Even where no message changed the vertex.

  void run(Worker& worker, i64 begin, i64 end) const { range(pass, worker, begin, end); }

  // Claims chunks of about `edges_per_chunk`, but enough of them to even out the end.
  void run_in_chunks(i64 edges_per_chunk) const {
    const i64 size = pass.work.size, chunks = std::max<i64>(edges / edges_per_chunk, 4 * crew.parts);
    const i64 chunk = round_up(size / chunks + 1, pass.work.alignment());
    crew.in_chunks(size, chunk, [&](Worker& worker, i64 begin, i64 end) { run(worker, begin, end); });
  }

  // Gives every part an equal share of each hub that the kernels passed over.
  void split_hubs() const {
    std::vector<Vertex> hubs;
    for (int part = 0; part < crew.parts; ++part) {
      hubs.insert(hubs.end(), crew.workers[part].hubs.begin(), crew.workers[part].hubs.end());
      crew.workers[part].hubs.clear();
    }
    if (hubs.empty()) return;
    std::vector<std::atomic<bool>> changed(hubs.size());
    crew.each([&](Worker& worker, int part) {
      for (size_t i = 0; i < hubs.size(); ++i) {
        const i64 first = pass.rows->offset(hubs[i]), degree = pass.rows->degree(hubs[i]);
        const i64 begin = first + degree * part / crew.parts, end = first + degree * (part + 1) / crew.parts;
        if (slice(pass, worker, hubs[i], begin, end)) changed[i].store(true, std::memory_order_relaxed);
      }
    });
    for (size_t i = 0; arrive && i < hubs.size(); ++i) {
      if (always_arrives || changed[i]) arrive(pass, crew.workers[0], hubs[i]);
    }
  }
};

}  // namespace gs
