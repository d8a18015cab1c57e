// 2D: the edges in tiles, a strip of targets at a time.
//
// A strip's targets fit the cache and belong to one thread, while the sources stream past in order. There
// are no atomics and no loops over rows to mispredict. It reads every edge, so it wins when much of the
// graph is active. With all of it active, the values must outgrow the cache or the rows be short.
#pragma once

#include "cpu/engine/frontier/filter.hpp"
#include "cpu/engine/traversal/push.hpp"

namespace gs {

template <class App>
class Tiled {
  using Value = typename App::Value;
  using Message = typename App::Message;

 public:
  static void strips(const Pass& pass, Worker& worker, i64 first_strip, i64 last_strip) {
    for (i64 strip = first_strip; strip < last_strip; ++strip) {
      const i64 begin = pass.graph->tiles.first_target[strip],
                end = pass.graph->tiles.first_target[strip + 1];
      if constexpr (App::kStaged && App::kHasInbox) {
        if (pass.fused) {
          const auto fold = pass.graph->vertices < kVerticesBeyondCaches ? fold_strip<1> : fold_strip<6>;
          filter_span<App>(pass, worker, 1, begin, end, fold(pass, worker, strip, end - begin));
          continue;
        }
      }
      send_strip(pass, worker, strip);
      if (!pass.fused) continue;
      if constexpr (App::kAllActive) {
        filter_span<App>(pass, worker, 1, begin, end);
      } else {
        filter_words<App>(pass, worker, 1, WorkList::of(pass.marks, pass.graph->vertices), begin, end);
      }
    }
  }

 private:
  static constexpr int kEdgesPerLine = 16, kEdgesAhead = 128;
  static constexpr i64 kBatch = 1024;
  // From here on the sources come from memory, and a line of edges reads several lines of them.
  static constexpr i64 kVerticesBeyondCaches = 1 << 21;

  // Calls visit(first source, first edge, last edge) for each of the strip's tiles.
  template <class Visit>
  static GS_HOOK void for_tiles(const Tiles& tiles, i64 strip, Visit visit) {
    const i64* const first_edge = tiles.first_edge + strip * tiles.tiles_per_strip;
    for (i64 tile = 0; tile < tiles.tiles_per_strip; ++tile) {
      visit(tile * Tiles::kSpan, first_edge[tile], first_edge[tile + 1]);
    }
  }

  // Folds into the thread's own array, which never leaves the cache.
  template <int Prefetches>
  static const Value* fold_strip(const Pass& pass, Worker& worker, i64 strip, i64 width) {
    worker.strip_values.resize(Tiles::kSpan);
    Value* const values = reinterpret_cast<Value*>(worker.strip_values.data());
    std::fill_n(values, width, App::identity());
    const Tiles::Edge* const edges = pass.graph->tiles.edges;
    for_tiles(pass.graph->tiles, strip, [&](i64 base, i64 first, i64 last) GS_INLINED {
      const Message* const outbox = static_cast<const Message*>(pass.outbox) + base;
      const auto send = [&](Tiles::Edge edge) GS_INLINED {
        values[edge.target] = fold<App::kReduction, Value>(values[edge.target], outbox[edge.source]);
      };
      // The processor's own prefetcher loses both streams among the scattered folds.
      for (; first + kEdgesAhead < last; first += kEdgesPerLine) {
        __builtin_prefetch(edges + first + 4 * kEdgesAhead);
#pragma GCC unroll 16
        for (int k = 0; k < Prefetches; ++k) {
          __builtin_prefetch(outbox + edges[first + kEdgesAhead - k * kEdgesPerLine / Prefetches].source);
        }
#pragma GCC unroll 16
        for (int k = 0; k < kEdgesPerLine; ++k) send(edges[first + k]);
      }
      for (; first < last; ++first) send(edges[first]);
    });
    return values;
  }

  static void send_strip(const Pass& pass, Worker& worker, i64 strip) {
    const App app = *static_cast<const App*>(pass.app);
    Collector<App, true, false> out(pass, worker, 1);
    const Tiles tiles = pass.graph->tiles;
    const auto* const weights = static_cast<const typename App::Weight*>(tiles.weights);
    const auto* const outbox = static_cast<const Message*>(pass.outbox);
    const i64 first_target = tiles.first_target[strip];
    for_tiles(tiles, strip, [&](i64 base, i64 first, i64 last) GS_INLINED {
      const auto source = [&](i64 i) GS_INLINED { return Vertex(base + tiles.edges[i].source); };
      const auto target = [&](i64 i) GS_INLINED { return Vertex(first_target + tiles.edges[i].target); };
      const auto send = [&](i64 i) GS_INLINED {
        if constexpr (App::kStaged) {
          app.template comp<false>(target(i), outbox[source(i)]);
        } else {
          deliver<false>(app, out, source(i), weight_at(weights, i), target(i));
        }
      };
      const auto promising = [&](i64 i) GS_INLINED {
        if constexpr (App::kCloses) return !out.closed.peek(target(i));
        return app.promising(source(i), target(i), weight_at(weights, i), 0);
      };
      if constexpr (App::kAllActive) {
        for (i64 i = first; i < last; ++i) send(i);
      } else if (first < last && any_active(pass, base)) {
        send_screened({pass.active.words + base / kWordBits}, tiles.edges, first, last, promising, send);
      }
    });
  }

  // Branches on whether a source is active, and on whether its message counts, would be unpredictable. They
  // are two tests, since the hooks may be asked only about an active source.
  template <class Test, class Act>
  static GS_HOOK void send_screened(Bitmap active, const Tiles::Edge* edges, i64 first, i64 last,
                                    Test promising, Act send) {
    for (; first < last; first += kBatch) {
      u16 live[kBatch];
      i64 size = 0;
      for (i64 i = 0, count = std::min(kBatch, last - first); i < count; ++i) {
        live[size] = i;
        size += active.test(edges[first + i].source);
      }
      for_chosen(
          size, [&](i64 k) GS_INLINED { return promising(first + live[k]); },
          [&](i64 k) GS_INLINED { send(first + live[k]); });
    }
  }

  static bool any_active(const Pass& pass, i64 base) {
    const u64* const words = pass.active.words;
    const i64 end = words_for(std::min(base + Tiles::kSpan, pass.graph->vertices));
    return std::any_of(words + base / kWordBits, words + end, [](u64 word) { return word != 0; });
  }
};

}  // namespace gs
