// A row for each iteration of a run. A path has millions, so a long log is handed over instead of copied.
#pragma once

#include <algorithm>

#include "buffer.hpp"

namespace gs {

struct Step {
  i32 kernel;
  u16 stepping, chosen_by;
  i64 vertices, edges;
  double seconds;
};

class StepLog {
 public:
  const Step* data() const { return rows_.data(); }
  void clear() { size_ = 0; }

  void append(const Step& step) {
    if (size_ == room_) {
      Buffer<Step> larger;
      std::copy_n(rows_.data(), size_, larger.reserve(8 * size_ + 256));
      rows_ = std::move(larger);
      room_ = 8 * size_ + 256;
    }
    rows_.data()[size_++] = step;
  }

  // The caller frees the rows.
  Step* release() {
    size_ = room_ = 0;
    return rows_.release();
  }

 private:
  Buffer<Step> rows_;
  i64 size_ = 0, room_ = 0;
};

}  // namespace gs
