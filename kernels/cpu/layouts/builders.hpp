// Builds the layouts that some variants need. native_graph.py owns the memory.
#pragma once

#include <array>
#include <numeric>

#include "cpu/engine/threads/crew.hpp"

namespace gs {

// Calls work(begin, end) on chunks of a range, with as many threads as the edges are worth.
template <class Work>
void build_in_chunks(const Graph& graph, int threads, i64 size, i64 chunk, const Work& work) {
  alignas(128) std::atomic<i64> claimed{0};
  Team::shared().run(std::min<i64>(threads, (graph.arcs >> 15) + 1), [&](int) {
    for (i64 begin; (begin = claimed.fetch_add(chunk)) < size;) work(begin, std::min(begin + chunk, size));
  });
}

// Only a few neighbours of each vertex are compared: a long row is bound to have a hub among any few.
inline void find_hubs(const Graph& graph, Vertex* hubs, int threads) {
  const Rows incoming = graph.incoming, outgoing = graph.outgoing;
  constexpr i64 kCompared = 8;
  build_in_chunks(graph, threads, graph.vertices, 4096, [&](i64 begin, i64 end) {
    for (i64 v = begin; v < end; ++v) {
      const i64 first = incoming.offset(v), last = std::min(incoming.offset(v + 1), first + kCompared);
      // The degree in the high half and the vertex in the low half make the search one maximum.
      i64 best = first < last ? incoming.targets[first] : v;
      for (i64 edge = first; edge < last; ++edge) {
        const Vertex u = incoming.targets[edge];
        best = std::max(best, outgoing.degree(u) << 32 | u);
      }
      hubs[v] = Vertex(best) | (last - first > 1 ? ~kHubBits : 0);
    }
  });
}

// Returns the number of blocks.
inline i64 fill_blocks(const Graph& graph, Vertex* first_vertex, u16* by_degree, int threads) {
  const Rows rows = graph.incoming;
  i64 count = 0;
  for (i64 begin = first_vertex[0] = 0; begin < graph.vertices; first_vertex[++count] = begin) {
    const i64 enough = rows.offset(begin) + Blocks::kEnoughEdges;
    for (i64 end = std::min(begin++ + Blocks::kMostVertices, graph.vertices); begin < end;) {
      const i64 middle = (begin + end) / 2;
      rows.offset(middle) < enough ? begin = middle + 1 : end = middle;
    }
  }
  // Each vertex of a mesh waits for its neighbour's new value, unless several strands of a block take turns.
  // That pays only in the cache: beyond it, the extra streams cost more.
  const i64 strands = graph.arcs + graph.vertices < 1 << 16 ? 4 : 1;
  build_in_chunks(graph, threads, count, 4, [&](i64 first_block, i64 last_block) {
    constexpr i64 kClasses = 32;  // Longer rows outweigh a mispredicted end.
    for (i64 block = first_block; block < last_block; ++block) {
      const i64 begin = first_vertex[block], size = first_vertex[block + 1] - begin;
      u8 classes[Blocks::kMostVertices];
      u16 ranks[Blocks::kMostVertices];
      int starts[kClasses + 1] = {};
      const i64 strand = (size + strands - 1) / strands;
      for (i64 step = 0; step < strand; ++step) {
        for (i64 i = step; i < size; i += strand) {
          classes[i] = std::min(rows.degree(begin + i), kClasses - 1);
          ranks[i] = starts[classes[i] + 1]++;
        }
      }
      std::partial_sum(starts, starts + kClasses, starts);
      for (i64 i = 0; i < size; ++i) by_degree[begin + starts[classes[i]] + ranks[i]] = i;
    }
  });
  return count;
}

// Takes the arcs to their tiles, by a counting sort. Threads claim pieces of the rows. A piece lies within
// one range of sources, or column, and has a run of places in each of that column's tiles.
class TileSorter {
 public:
  TileSorter(const Graph& graph, const Tiles& tiles, int threads)
      : graph_(graph),
        tiles_(tiles),
        threads_(threads),
        pieces_per_column_(4 * threads / tiles.tiles_per_strip + 1),
        pieces_(pieces_per_column_ * tiles.tiles_per_strip),
        strip_of_word_(words_for(graph.vertices)),
        starts_(tiles.strips * pieces_ + 1) {
    for (i64 strip = 0; strip < tiles.strips; ++strip) {
      std::fill(strip_of_word_.begin() + tiles.first_target[strip] / kWordBits,
                strip_of_word_.begin() + words_for(tiles.first_target[strip + 1]), strip);
    }
    for_pieces([&](i64 piece, i64 begin, i64 end, i64* counts) {
      const Rows rows = graph.outgoing;
      const i32* const strips = strip_of_word_.data();
      for (i64 arc = rows.offset(begin), last = rows.offset(end); arc < last; ++arc) {
        ++counts[strips[u32(rows.targets[arc]) / kWordBits]];
      }
      for (i64 strip = 0; strip < tiles.strips; ++strip) starts_[strip * pieces_ + piece + 1] = counts[strip];
    });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  }

  i64 first_edge(i64 tile) const { return starts_[tile * pieces_per_column_]; }

  // Calls put(the arc's place in the tiles, its place in the rows, its ends within the tile).
  template <class Put>
  void place(Put given) const {
    for_pieces([&](i64 piece, i64 begin, i64 end, i64* cursors) {
      // Copies, or each store would have all of them loaded again.
      const Put put = given;
      const Rows rows = graph_.outgoing;
      const i32* const strips = strip_of_word_.data();
      const i64* const first_target = tiles_.first_target;
      for (i64 strip = 0; strip < tiles_.strips; ++strip) cursors[strip] = starts_[strip * pieces_ + piece];
      for (i64 u = begin; u < end; ++u) {
        for (i64 arc = rows.offset(u), last = rows.offset(u + 1); arc < last; ++arc) {
          const Vertex v = rows.targets[arc];
          const i32 strip = strips[u32(v) / kWordBits];
          put(cursors[strip]++, arc, Tiles::Edge{u16(u % Tiles::kSpan), u16(v - first_target[strip])});
        }
      }
    });
  }

 private:
  // Calls visit(piece, its first row, its end, a zero for each strip).
  template <class Visit>
  void for_pieces(Visit visit) const {
    build_in_chunks(graph_, threads_, pieces_, 1, [&](i64 piece, i64) {
      const i64 base = piece / pieces_per_column_ * Tiles::kSpan, part = piece % pieces_per_column_;
      const i64 rows = std::min(Tiles::kSpan, graph_.vertices - base);
      std::vector<i64> by_strip(tiles_.strips);
      visit(piece, base + rows * part / pieces_per_column_, base + rows * (part + 1) / pieces_per_column_,
            by_strip.data());
    });
  }

  const Graph& graph_;
  const Tiles& tiles_;
  const int threads_;
  const i64 pieces_per_column_, pieces_;
  std::vector<i32> strip_of_word_;
  std::vector<i64> starts_;  // By strip, then by piece, and one more.
};

// `tiles` has its strips, and room for its edges.
inline void fill_tiles(const Graph& graph, const Tiles& tiles, int threads) {
  const TileSorter sorter(graph, tiles, threads);
  for (i64 tile = 0; tile <= tiles.strips * tiles.tiles_per_strip; ++tile) {
    const_cast<i64*>(tiles.first_edge)[tile] = sorter.first_edge(tile);
  }
  Tiles::Edge* const edges = const_cast<Tiles::Edge*>(tiles.edges);
  sorter.place([edges](i64 at, i64, Tiles::Edge ends) { edges[at] = ends; });
}

template <int WeightBytes>
void fill_tile_weights(const Graph& graph, void* tiled, int threads) {
  using Weight = std::array<char, WeightBytes>;
  const Weight* const weights = static_cast<const Weight*>(graph.outgoing.weights);
  TileSorter(graph, graph.tiles, threads).place([=](i64 at, i64 arc, Tiles::Edge) {
    static_cast<Weight*>(tiled)[at] = weights[arc];
  });
}

}  // namespace gs
