// Kernels for applications that order their vertices, by priority or by level.
#pragma once

#include "cpu/engine/frontier/collector.hpp"

namespace gs {

// Whoever changed the priority has filed or activated the vertex anew. A filter might not have.
template <class App>
GS_HOOK bool is_stale(const App& app, Entry entry) {
  return App::kDrains && Entry::tag_of(app.priority(entry.vertex)) != entry.tag;
}

// Activates the entries of the buckets that the window has reached.
template <class App, bool Shared>
void release(const Pass& pass, Worker& worker, i64 begin, i64 end) {
  constexpr i64 kAhead = 16;
  Collector<App, false, Shared> out(pass, worker, 0);
  const Entry* const entries = pass.released;
  for (i64 i = begin; i < end; ++i) {
    if (i + kAhead < end) {
      out.app.prefetch_target(entries[i + kAhead].vertex);
      __builtin_prefetch(out.app.offsets + entries[i + kAhead].vertex);
    }
    const Vertex v = entries[i].vertex;
    if (is_stale(out.app, entries[i]) || out.settled(v) || (App::kCloses && out.closed.test(v))) continue;
    if (out.place_once(v)) out.count(v);
  }
}

template <class App>
double sift(const Pass& pass, std::vector<Entry>& waiting) {
  const App& app = *static_cast<const App*>(pass.app);
  double lowest = Window::kHuge;
  size_t kept = 0;
  for (const Entry entry : waiting) {
    const double priority = Window::finite(app.priority(entry.vertex));
    if (is_stale(app, entry) || pass.window.position(priority) < pass.window.end) continue;
    lowest = std::min(lowest, priority);
    waiting[kept++] = entry;
  }
  waiting.resize(kept);
  return lowest;
}

// What lies beyond the buckets goes to `far`, if that is given.
template <class App>
void file(const Pass& pass, Worker& worker, const std::vector<Entry>& waiting, FarHeap* far) {
  const App& app = *static_cast<const App*>(pass.app);
  for (const Entry entry : waiting) {
    const double priority = app.priority(entry.vertex), position = pass.window.position(priority);
    if (far && position >= Window::kBuckets) {
      far->put(entry.vertex, priority);
    } else {
      worker.waiting.put(entry.vertex, priority, position);
    }
  }
}

// The two halves of a counting sort. It leaves each level in the order of memory, and measures it on the way.
template <class App>
void count_levels(const Pass& pass, Worker& worker, i64 begin, i64 end) {
  const App app = *static_cast<const App*>(pass.app);
  const TypedRows<App> incoming(pass.graph->incoming);
  std::vector<Level>& levels = worker.levels;
  levels.clear();
  Level* data = nullptr;
  for (i64 v = begin, size = 0; v < end; ++v) {
    const i64 level = app.level(v);
    if (level < 0) continue;
    if (__builtin_expect(level >= size, 0)) {
      if (level >= app.num_vertices) throw LevelOutOfRange{};
      levels.resize(size = level + 1);
      data = levels.data();
    }
    data[level].sending.add(app.degree(v));
    data[level].arriving_edges += incoming.offsets[v + 1] - incoming.offsets[v];
  }
}

template <class App>
void place_levels(const Pass& pass, Worker& worker, i64 begin, i64 end) {
  const App app = *static_cast<const App*>(pass.app);
  Level* const levels = worker.levels.data();
  Vertex* const order = pass.next;
  for (i64 v = begin; v < end; ++v) {
    if (const i64 level = app.level(v); level >= 0) order[levels[level].begin++] = v;
  }
}

}  // namespace gs
