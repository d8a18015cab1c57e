// The graph and its layouts, as the engine is given them. abi.py mirrors these structs.
#pragma once

#include "hooks.hpp"

namespace gs {

struct Rows {
  const void* offsets;
  const Vertex* targets;
  const void* weights;
  i64 wide;  // Offsets are 64-bit.

  i64 offset(i64 v) const {
    return wide ? static_cast<const i64*>(offsets)[v] : static_cast<const i32*>(offsets)[v];
  }
  i64 degree(i64 v) const { return offset(v + 1) - offset(v); }
};

// Rows with the types that one application was compiled for.
template <class App>
struct TypedRows {
  const typename App::Offset* offsets;
  const Vertex* targets;
  const typename App::Weight* weights;

  explicit TypedRows(const Rows& rows)
      : offsets(static_cast<const typename App::Offset*>(rows.offsets)),
        targets(rows.targets),
        weights(static_cast<const typename App::Weight*>(rows.weights)) {}
};

// The edges again, cut into strips by target and each strip into tiles by source. Within a tile both
// ends fit 16 bits, so an edge takes the 4 bytes that it takes in a row.
struct Tiles {
  static constexpr i64 kSpan = 1 << 16;
  struct Edge {
    u16 source, target;
  };

  i64 strips;
  i64 tiles_per_strip;
  const i64* first_target;  // By strip, and one more. Multiples of 64, but for the last.
  const i64* first_edge;    // By tile, strip after strip, and one more.
  const Edge* edges;
  const void* weights;
};

// Runs of consecutive vertices with about equal work, and an order within each.
struct Blocks {
  static constexpr i64 kMostVertices = 1024, kEnoughEdges = 8192;

  const u16* by_degree;  // By position: a vertex, counted from its block's first. In-degrees ascend, roughly.
  const Vertex* first_vertex;  // By block, and one more.
  i64 count;
};

// The sign bit of a hub says that its vertex has other in-neighbours too.
constexpr Vertex kHubBits = 0x7fffffff;

// The layouts that a run can do without. break_even.hpp decides when to build them.
enum Layout { kIncoming, kTiles, kHubs, kLayouts };

// All but `outgoing` are null until they are built.
struct Graph {
  i64 vertices;
  i64 arcs;
  i64 max_degree;
  Rows outgoing;
  Rows incoming;
  const Vertex* hubs;      // For each vertex, an in-neighbour of high degree.
  const u64* unreachable;  // The vertices that no arc enters.
  i64 unreachable_count;
  Tiles tiles;
  Blocks blocks;
  i64 missed[kLayouts];  // What each layout would have saved in the runs so far.
};

}  // namespace gs
