// The active vertices, as a queue, a bitmap or both, and the space in which the next ones are gathered.
//
// Unused bitmaps are kept empty, by clearing the words that a queue names. So with queues an iteration
// costs O(frontier), never O(V).
#pragma once

#include <cstring>

#include "cpu/engine/buffer.hpp"
#include "cpu/engine/threads/crew.hpp"

namespace gs {

class Frontier {
 public:
  struct Saved {
    std::vector<Vertex> queue;
    bool listed, marked;
  };

  void reset(i64 vertices) {
    vertices_ = vertices;
    for (auto* queue : {&queue_, &next_}) queue->reserve(vertices + 1);
    for (auto* bits : {&bits_, &marks_})
      std::fill_n(bits->reserve(words_for(vertices)), words_for(vertices), 0);
    marked_ = false;
    become(queue_.data(), 0);
  }

  // The frontier is this list, which someone else keeps.
  void become(const Vertex* list, i64 size) {
    forget_bits();
    list_ = list;
    size_ = size;
    listed_ = true;
  }

  void become_empty() { become(queue_.data(), 0); }

  WorkList as_queue() {
    if (!listed_) {
      size_ = unpack(WorkList::of(Bitmap{bits_.data()}, vertices_), queue_.data());
      list_ = queue_.data();
      listed_ = true;
    }
    return WorkList::of(list_, size_);
  }

  Bitmap as_bitmap() {
    if (!marked_) mark(Bitmap{bits_.data()}, list_, size_);
    marked_ = true;
    return {bits_.data()};
  }

  WorkList in_form(bool bitmap) { return bitmap ? WorkList::of(as_bitmap(), vertices_) : as_queue(); }

  // Points a pass at the space for the next frontier.
  void offer(Pass& pass) {
    next_size_.store(0, std::memory_order_relaxed);
    pass.marks = {marks_.data()};
    pass.next = next_.data();
    pass.next_size = &next_size_;
  }

  // What the pass gathered becomes the frontier. `screened`: it used the marks to keep repeats off a queue.
  void take(const Pass& pass, Crew& crew, bool screened) {
    forget_bits();
    if (pass.to_bitmap) {
      std::swap(bits_, marks_);
      marked_ = true;
      listed_ = false;
      return;
    }
    // Appending in the parts' order lets each find its own vertices again in the next iteration.
    i64 size = next_size_.load(std::memory_order_relaxed);
    for (int part = 0; part < crew.parts; ++part) {
      Worker& worker = crew.workers[part];
      std::memcpy(next_.data() + size, worker.buffer, worker.buffered * sizeof(Vertex));
      size += std::exchange(worker.buffered, 0);
    }
    std::swap(queue_, next_);
    become(queue_.data(), size);
    if (screened) clear(pass.marks, list_, size_);
  }

  Saved save() {
    const bool listed = listed_;
    as_queue();
    listed_ = listed;
    return {{list_, list_ + size_}, listed, marked_};
  }

  void restore(const Saved& saved) {
    reset(vertices_);
    std::copy(saved.queue.begin(), saved.queue.end(), queue_.data());
    become(queue_.data(), saved.queue.size());
    if (saved.marked) as_bitmap();
    listed_ = saved.listed;
  }

  static i64 unpack(const WorkList& work, Vertex* queue) {
    Vertex* end = queue;
    work.for_batches(0, work.size,
                     [&](const Vertex* batch, i64 count) { end = std::copy_n(batch, count, end); });
    return end - queue;
  }

  static void mark(Bitmap bits, const Vertex* list, i64 size) {
    for (i64 i = 0; i < size; ++i) bits.claim(list[i]);
  }

  void clear(Bitmap bits, const Vertex* list, i64 size) const {
    if (size > words_for(vertices_) / 4) {
      std::fill_n(bits.words, words_for(vertices_), 0);
    } else {
      for (i64 i = 0; i < size; ++i) bits.words[list[i] / kWordBits] = 0;
    }
  }

 private:
  void forget_bits() {
    if (marked_) clear(Bitmap{bits_.data()}, list_, listed_ ? size_ : vertices_);
    marked_ = false;
  }

  i64 vertices_ = 0, size_ = 0;
  const Vertex* list_ = nullptr;
  bool listed_ = false, marked_ = false;
  Buffer<Vertex> queue_, next_;
  Buffer<u64> bits_, marks_;
  alignas(128) std::atomic<i64> next_size_{0};
};

}  // namespace gs
