// Waiting vertices far beyond the window, nearest first.
//
// Whatever lies beyond the buckets is read again each time they start anew. That is quickest while it happens
// a few times, but quadratic where the window creeps towards many vertices, as along a chain with a hub.
#pragma once

#include "window.hpp"

namespace gs {

class FarHeap {
 public:
  i64 size() const { return items_.size(); }
  double lowest() const { return items_.empty() ? Window::kHuge : items_.front().priority; }
  void clear() { items_.clear(); }

  void put(Vertex v, double priority) {
    items_.push_back({Window::finite(priority), {v, Entry::tag_of(priority)}});
    std::push_heap(items_.begin(), items_.end());
  }

  // Moves out the entries for which the window has a bucket.
  void move_to(std::vector<Entry>& released, const Window& window) {
    while (!items_.empty() && window.position(lowest()) < Window::kBuckets) {
      released.push_back(items_.front().entry);
      std::pop_heap(items_.begin(), items_.end());
      items_.pop_back();
    }
  }

 private:
  struct Item {
    double priority;
    Entry entry;
    bool operator<(const Item& other) const { return priority > other.priority; }
  };

  std::vector<Item> items_;
};

}  // namespace gs
