// Scratch memory that is kept from run to run.
#pragma once

#include <sys/mman.h>

#include <cstdlib>
#include <memory>
#include <new>

#include "hooks.hpp"

namespace gs {

template <class T>
class Buffer {
 public:
  // Makes room for `count` elements. What it held is lost if it has to grow.
  T* reserve(i64 count) {
    if (count <= capacity_) return data();
    constexpr size_t kLine = 128, kHugePage = 2 << 20;
    const size_t wanted = count * sizeof(T), alignment = wanted >= kHugePage / 2 ? kHugePage : kLine;
    const size_t bytes = (wanted + alignment - 1) / alignment * alignment;
    void* memory = nullptr;
    if (posix_memalign(&memory, alignment, bytes) != 0) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    if (alignment == kHugePage) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    memory_.reset(static_cast<T*>(memory));
    capacity_ = count;
    return data();
  }

  T* data() const { return memory_.get(); }

  T* release() {
    capacity_ = -1;
    return memory_.release();
  }

 private:
  struct Free {
    void operator()(T* memory) const { std::free(memory); }
  };
  std::unique_ptr<T, Free> memory_;
  i64 capacity_ = -1;
};

}  // namespace gs
