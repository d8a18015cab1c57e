// A run's native state, for labelling to rewind to. Python keeps the application's arrays.
#pragma once

#include "run.hpp"

namespace gs {

class Snapshot {
 public:
  explicit Snapshot(Run& run)
      : progress_(run.progress),
        frontier_(run.frontier.save()),
        window_(run.pass.window),
        far_(run.far),
        level_(run.pass.level),
        app_(bytes(run.job.app, run.kernels.app_bytes)),
        outbox_(bytes(run.pass.outbox, run.vertices * run.kernels.staged_bytes)),
        closed_(bytes(run.pass.closed.words, run.kernels.closes * words_for(run.vertices) * sizeof(u64))) {
    if (!run.kernels.windowed) return;
    for (const Worker& worker : run.crew.workers) waiting_.emplace_back().become(worker.waiting);
  }

  void restore(Run& run) const {
    run.progress = progress_;
    run.frontier.restore(frontier_);
    run.pass.window = window_;
    run.far = far_;
    run.pass.level = level_;
    run.pass.touched.count = 0;
    copy(app_, run.job.app);
    copy(outbox_, run.pass.outbox);
    copy(closed_, run.pass.closed.words);
    for (size_t i = 0; i < waiting_.size(); ++i) run.crew.workers[i].waiting.become(waiting_[i]);
  }

 private:
  using Bytes = std::vector<u8>;

  static Bytes bytes(const void* start, i64 size) {
    return Bytes(static_cast<const u8*>(start), static_cast<const u8*>(start) + size);
  }
  static void copy(const Bytes& from, void* to) { std::copy(from.begin(), from.end(), static_cast<u8*>(to)); }

  Progress progress_;
  Frontier::Saved frontier_;
  Window window_;
  FarHeap far_;
  i64 level_;
  Bytes app_, outbox_, closed_;
  std::vector<Buckets> waiting_;
};

}  // namespace gs
