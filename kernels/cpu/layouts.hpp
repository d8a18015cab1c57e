// Builds the layouts that some variants need. layouts.py owns the memory.
#pragma once

#include <cstring>
#include <numeric>

#include "crew.hpp"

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

// `tiles` has its strips, and room for the rest. Each thread takes the tiles of some source ranges.
inline void fill_tiles(const Graph& graph, const Tiles& tiles, int weight_bytes, int threads) {
  const Rows& rows = graph.outgoing;
  std::vector<i32> strip_of_word(words_for(graph.vertices));
  for (i64 strip = 0; strip < tiles.strips; ++strip) {
    std::fill(strip_of_word.begin() + tiles.first_target[strip] / kWordBits,
              strip_of_word.begin() + words_for(tiles.first_target[strip + 1]), strip);
  }
  i64* const first_edge = const_cast<i64*>(tiles.first_edge);
  const auto for_columns = [&](auto visit) {
    std::atomic<i64> claimed{0};
    Team::shared().run(std::min<i64>(threads, tiles.tiles_per_strip), [&](int) {
      std::vector<i64> by_strip(tiles.strips);
      for (i64 column; (column = claimed++) < tiles.tiles_per_strip;) {
        visit(column, column * Tiles::kSpan, std::min((column + 1) * Tiles::kSpan, graph.vertices), by_strip);
      }
    });
  };

  for_columns([&](i64 column, i64 begin, i64 end, std::vector<i64>& counts) {
    std::fill(counts.begin(), counts.end(), 0);
    for (i64 edge = rows.offset(begin), last = rows.offset(end); edge < last; ++edge) {
      ++counts[strip_of_word[rows.targets[edge] / kWordBits]];
    }
    for (i64 strip = 0; strip < tiles.strips; ++strip)
      first_edge[strip * tiles.tiles_per_strip + column + 1] = counts[strip];
  });
  first_edge[0] = 0;
  std::partial_sum(first_edge, first_edge + tiles.strips * tiles.tiles_per_strip + 1, first_edge);

  for_columns([&](i64 column, i64 begin, i64 end, std::vector<i64>& cursors) {
    for (i64 strip = 0; strip < tiles.strips; ++strip)
      cursors[strip] = first_edge[strip * tiles.tiles_per_strip + column];
    for (i64 u = begin; u < end; ++u) {
      for (i64 edge = rows.offset(u), last = rows.offset(u + 1); edge < last; ++edge) {
        const Vertex v = rows.targets[edge];
        const i32 strip = strip_of_word[v / kWordBits];
        const i64 at = cursors[strip]++;
        const_cast<Tiles::Edge*>(tiles.edges)[at] = {u16(u - begin), u16(v - tiles.first_target[strip])};
        if (weight_bytes) {
          std::memcpy(static_cast<u8*>(const_cast<void*>(tiles.weights)) + at * weight_bytes,
                      static_cast<const u8*>(rows.weights) + edge * weight_bytes, weight_bytes);
        }
      }
    }
  });
}

}  // namespace gs
