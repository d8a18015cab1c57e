// Where the engine, compiled once, meets the kernels, compiled for each application.
#pragma once

#include <atomic>
#include <limits>
#include <vector>

#include "cpu/engine/frontier/work_list.hpp"
#include "cpu/engine/priority/far_heap.hpp"
#include "cpu/layouts/graph.hpp"

#define GS_EXPORT extern "C" __attribute__((visibility("default")))

namespace gs {

// What the inspector needs to know of a set of vertices. Kernels count as they build the set.
struct Tally {
  i64 vertices = 0, edges = 0, max_degree = 0;

  GS_HOOK void add(i64 degree) { *this += {1, degree, degree}; }
  GS_HOOK void operator+=(const Tally& other) {
    vertices += other.vertices;
    edges += other.edges;
    max_degree = std::max(max_degree, other.max_degree);
  }
};

struct Level {
  i64 begin = 0;  // In the sorted order.
  Tally sending;
  i64 arriving_edges = 0;
};

// Thrown by an application's library, and caught by the engine's.
struct __attribute__((visibility("default"))) LevelOutOfRange {};

// Where a thread finds the commonest message of a long row. Between rows, the table is all zero.
struct Counting {
  std::vector<u8> messages, counts, table;
};

// One part of a pass writes here, and nowhere that other parts do.
struct alignas(128) Worker {
  static constexpr int kBufferSize = 4096;

  int part = 0;
  Tally activated, closed;
  i64 buffered = 0, buckets_emptied = 0, deferred_edges = 0;
  std::vector<double> totals;
  std::vector<Vertex> hubs;      // Left for the balancer to split.
  std::vector<Vertex> deferred;  // Their heavy edges are still to be sent along.
  std::vector<u64> strip_values;
  Counting counting;
  std::vector<Level> levels;  // Of its share of the vertices.
  Buckets waiting;
  Vertex buffer[kBufferSize];
  alignas(128) i64 next_chunk = 0;  // In its share of a range. Other parts claim from it too.
};

constexpr i64 kNeverSplit = std::numeric_limits<i64>::max();

// A byte for each vertex, once for each part. In a large team, several parts share a map.
struct TouchMaps {
  static constexpr int kMostMaps = 4;
  static constexpr u8 kTouched = 0x80;

  u8* bytes = nullptr;
  i64 stride = 0;
  int count = 0;  // Those that this run has cleared.

  u8* of(int part) const { return bytes + part % kMostMaps * stride; }
};

struct Draining;

// All that a kernel is told. It does not change during a pass.
struct Pass {
  void* app = nullptr;
  const Graph* graph = nullptr;
  WorkList work;
  const Rows* rows = nullptr;    // The edges of the work list's vertices.
  i64 hub_degree = kNeverSplit;  // Vertices with more edges are only noted in Worker::hubs.
  bool to_bitmap = false;
  bool fused = false;
  bool shared = false;  // Other threads take part.

  const Vertex* hubs = nullptr;
  Bitmap active;  // Valid in a pull.
  Bitmap closed;
  Bitmap marks;  // Empty at the start. The next frontier, or what keeps repeats out of its queue.
  Vertex* next = nullptr;
  std::atomic<i64>* next_size = nullptr;
  TouchMaps touched;
  Window window;
  const Entry* released = nullptr;
  Draining* draining = nullptr;
  bool sampling = false;   // Only the first two edges of each row count.
  i64 level = 0;           // The one that sends.
  void* outbox = nullptr;  // Every vertex's message, where the application is staged.
  void* next_outbox = nullptr;
};

// Ranges are of the pass's work list.
struct Kernels {
  bool visit_once, closes, all_active, edge_centric, levelled, windowed, first_wins, in_place;
  bool has_init, has_prepare, has_exit, has_finish, uses_hubs, tiles_need_weights;
  int app_bytes, staged_bytes, totals;

  using Range = void (*)(const Pass&, Worker&, i64 begin, i64 end);
  Range init, filter, push, pull, tiles, sweep, release, finish, compute;

  // Some of one vertex's edges. A pull says whether it changed, and `arrive` follows once all have.
  using Slice = bool (*)(const Pass&, Worker&, Vertex, i64 first_edge, i64 last_edge);
  Slice push_slice, pull_slice, touch_slice;
  Range touch, deliver_touched;
  void (*arrive)(const Pass&, Worker&, Vertex);

  void (*prepare)(void* app);
  bool (*exit)(void* app);
  void (*absorb)(void* app, Worker&);
  // Drops the entries that no longer count, and returns the lowest priority of the rest.
  double (*sift)(const Pass&, std::vector<Entry>& waiting);
  void (*file)(const Pass&, Worker&, const std::vector<Entry>& waiting, FarHeap* far);
  void (*drain)(const Pass&, int part);
  Range push_deferred, pull_unsettled, count_levels, place_levels;
};

}  // namespace gs
