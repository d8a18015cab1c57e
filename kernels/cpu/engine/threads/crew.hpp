// The workers of one run, and the ways to hand them ranges.
#pragma once

#include <utility>

#include "cpu/engine/kernels.hpp"
#include "team.hpp"

namespace gs {

class Crew {
 public:
  std::vector<Worker> workers;
  int parts = 1;  // How many take part in the current pass.
  i64 edges_per_part = 0;

  void size_for(bool team, i64 work) { parts = team ? team_for(work) : 1; }

  // Ahead of a pass with so much work.
  void rouse(i64 work) const { Team::shared().rouse(team_for(work)); }

  // Calls work(worker, part) for every part.
  template <class Work>
  void each(const Work& work) {
    if (parts == 1) return work(workers[0], 0);
    Team::shared().run(parts, [&](int part) { work(workers[part], part); });
  }

  // Calls work(worker, begin, end) on chunks of a range. Each part begins in a share of its own, which its
  // core still has in the cache from the pass before, and then helps with the others'.
  template <class Work>
  void in_chunks(i64 size, i64 chunk, const Work& work) {
    if (parts == 1) return work(workers[0], 0, size);
    const i64 chunks = (size + chunk - 1) / chunk;
    const auto share_start = [&](int part) { return chunks * part / parts; };
    for (int part = 0; part < parts; ++part) workers[part].next_chunk = share_start(part);
    // Threads beyond the chunks would find nothing to do.
    Team::shared().run(std::min<i64>(parts, chunks), [&](int part) {
      Worker& worker = workers[part];
      for (int turn = 0; turn < parts; ++turn) {
        const int owner = (part + turn) % parts;
        i64* const next = &workers[owner].next_chunk;
        const i64 end = share_start(owner + 1);
        for (i64 at; relaxed_load(next) < end && (at = fetch_add<i64>(next, 1)) < end;) {
          work(worker, at * chunk, std::min((at + 1) * chunk, size));
        }
      }
    });
  }

 private:
  // A team takes at least two threads, and more as there is work for them.
  int team_for(i64 work) const {
    const i64 useful = edges_per_part ? std::max<i64>(work / edges_per_part, 2) : Team::kMaxParts;
    return std::min<i64>(useful, workers.size());
  }
};

inline i64 round_up(i64 value, i64 multiple) { return (value + multiple - 1) / multiple * multiple; }

}  // namespace gs
