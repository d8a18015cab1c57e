// Pull: every vertex that can still receive gathers from its active in-neighbours.
//
// A vertex has one writer, so there are no atomics, and its messages fold in a register. Where the first
// message wins the scan stops there, which makes the large middle iterations of a search cheap (Beamer,
// Asanović and Patterson, 2012).
#pragma once

#include <type_traits>

#include "commonest.hpp"
#include "cpu/engine/frontier/filter.hpp"
#include "first_pull.hpp"
#include "screen.hpp"

namespace gs {

// Any one message will do, and it does not depend on the edge that it comes by.
template <class App>
constexpr bool kUsesHubs =
    App::kReduction == Reduction::kFirst && !App::kLevelled && std::is_same_v<typename App::Weight, Unit>;

template <class App, bool ToBitmap, bool Shared, bool Fused>
class Pull {
  using Value = typename App::Value;
  using Message = typename App::Message;
  using Part = std::conditional_t<std::is_floating_point_v<Message>, Message, Value>;
  static constexpr Reduction kReduction = App::kReduction;
  // A walk over a bitmap gives each thread whole words.
  static constexpr bool kSharesWords = Shared && !ToBitmap;

 public:
  GS_HOOK Pull(const Pass& pass, Worker& worker)
      : app_(*static_cast<const App*>(pass.app)),
        rows_(*pass.rows),
        out_(pass, worker, 1),
        active_(pass.active),
        outbox_(static_cast<const Message*>(pass.outbox)),
        level_(pass.level),
        hub_degree_(pass.hub_degree),
        arcs_(pass.graph->arcs),
        hubs_(worker.hubs),
        worker_(worker) {}

  static void range(const Pass& pass, Worker& worker, i64 begin, i64 end) {
    Pull pull(pass, worker);
    if constexpr (App::kStaged) {
      pull.gather_staged(pass, worker, begin, end);
    } else {
      pass.work.for_batches(begin, end, [&](const Vertex* batch, i64 count) GS_INLINED {
        if constexpr (kUsesHubs<App>) {
          constexpr i64 kAtOnce = FirstSenders<App>::kMostVertices;
          for (i64 i = 0; i < count; i += kAtOnce)
            pull.take_first(pass.hubs, batch + i, std::min(kAtOnce, count - i));
        } else if constexpr (kPools) {
          for (i64 i = 0; i < count; i += kBlock) pull.gather_pooled(batch + i, std::min(kBlock, count - i));
        } else {
          pull.gather_each(batch, count);
        }
      });
    }
  }

  static bool slice(const Pass& pass, Worker& worker, Vertex v, i64 first, i64 last) {
    return Pull(pass, worker).template gather<true>(v, first, last);
  }

  static void arrive(const Pass& pass, Worker& worker, Vertex v) { Pull(pass, worker).arrived(v); }

 private:
  static constexpr i64 kBlock = 576, kRowsAhead = 12;
  // All of a row is read, and its messages can be folded ahead of the vertex.
  static constexpr bool kPools = !App::kAllActive && kReduction != Reduction::kFirst &&
                                 kReduction != Reduction::kCustom && kReduction != Reduction::kCommonest;

  GS_HOOK bool is_active(Vertex u) const {
    if constexpr (App::kAllActive) return true;
    return App::kLevelled && !ToBitmap ? app_.level(u) == level_ : active_.test(u);
  }

  GS_HOOK Message message(i64 edge, Vertex v) const {
    if constexpr (App::kStaged) return outbox_[rows_.targets[edge]];
    return app_.emit(rows_.targets[edge], weight_at(rows_.weights, edge), v);
  }

  GS_HOOK void take_first(const Vertex* hubs, const Vertex* batch, i64 count) {
    FirstSenders<App> senders;
    const i64 size = senders.find(rows_, active_, hubs, batch, count, hub_degree_, [&](Vertex v) GS_INLINED {
      if (app_.cond(v)) hubs_.push_back(v);
    });
    for (i64 i = 0; i < size; ++i) {
      const auto [v, sender] = senders.found[i];
      if (!app_.cond(v)) continue;
      app_.template comp<false>(v, app_.emit(sender, {}, v));
      arrived(v);
    }
  }

  GS_HOOK void prefetch_row(Vertex v) const { __builtin_prefetch(rows_.targets + rows_.offsets[v]); }

  // A filter may be what sets the priority, and then that of an unreached vertex means nothing.
  GS_HOOK bool receives(Vertex v) const {
    return app_.cond(v) && (App::kHasFilter || !out_.beyond_improving(v));
  }

  // The edges of short rows are screened as one list, so that no branch depends on a row's length.
  GS_HOOK void gather_pooled(const Vertex* batch, i64 count) {
    enum State : u8 { kSilent, kHeard, kDeferred };
    using Pool = EdgePool<App>;
    Pool pool;
    Value folded[kBlock];
    State states[kBlock];
    std::fill_n(folded, count, App::identity());
    std::fill_n(states, count, kSilent);
    const i64 last_to_pool = rows_.offsets[app_.num_vertices] - Pool::kLongestRow;
    for (i64 i = 0; i < count;) {
      i64 size = 0;
      for (; i < count && size < Pool::kFull; ++i) {
        prefetch_row(batch[std::min(i + kRowsAhead, count - 1)]);
        const Vertex v = batch[i];
        const i64 first = rows_.offsets[v], degree = (rows_.offsets[i64{v} + 1] - first) & -i64{receives(v)};
        if (__builtin_expect(degree <= Pool::kLongestRow && first <= last_to_pool, 1)) {
          size = pool.append(size, rows_, i, first, degree);
        } else if (Shared && degree > hub_degree_) {
          hubs_.push_back(Vertex{v});
          states[i] = kDeferred;
        } else {
          Value own = App::identity();
          states[i] = fold_active(v, first, first + degree, own) ? kHeard : kSilent;
          folded[i] = own;
        }
      }
      for_chosen(
          size, [&](i64 k) GS_INLINED { return is_active(pool.targets[k]); },
          [&](i64 k) GS_INLINED {
            const i64 at = pool.owners[k];
            const Message sent = app_.emit(pool.targets[k], weight_at(pool.weights, k), batch[at]);
            folded[at] = fold<kReduction, Value>(folded[at], sent);
            states[at] = kHeard;
          });
    }
    if constexpr (App::kLevelled) {
      for (i64 i = 0; i < count; ++i) {
        if (Shared && states[i] == kDeferred) continue;
        if constexpr (Fused && App::kHasInbox) {
          out_.app.filter(batch[i], folded[i], out_.totals);
        } else {
          app_.template comp<false>(batch[i], folded[i]);
          arrived(batch[i]);
        }
      }
    } else {
      for_chosen(
          count, [&](i64 i) GS_INLINED { return states[i] == kHeard; },
          [&](i64 i) GS_INLINED {
            if (app_.template comp<false>(batch[i], folded[i])) arrived(batch[i]);
          });
    }
  }

  GS_HOOK void gather_each(const Vertex* batch, i64 count) {
    for (i64 i = 0; i < count; ++i) {
      if (i + kRowsAhead < count) prefetch_row(batch[i + kRowsAhead]);
      const Vertex v = batch[i];
      const i64 first = rows_.offsets[v], last = rows_.offsets[v + 1];
      if (Shared && receives(v) && last - first > hub_degree_) {
        hubs_.push_back(Vertex{v});
      } else if constexpr (Fused && App::kHasInbox && App::kLevelled) {
        Value folded = App::identity();
        if (receives(v)) fold_active(v, first, last, folded);
        out_.app.filter(v, folded, out_.totals);
      } else if ((receives(v) && gather<false>(v, first, last)) || App::kAllActive || App::kLevelled) {
        arrived(v);
      }
    }
  }

  // Says whether the vertex changed.
  template <bool Atomic>
  GS_HOOK bool gather(Vertex v, i64 first, i64 last) const {
    if constexpr (kReduction == Reduction::kFirst) {
      for (i64 edge = first; edge < last; ++edge) {
        if (is_active(rows_.targets[edge])) return app_.template comp<Atomic>(v, message(edge, v));
      }
      return false;
    } else if constexpr (kReduction == Reduction::kCommonest) {
      while (first < last && !is_active(rows_.targets[first])) ++first;
      return first < last && app_.template comp<false>(v, commonest(app_, rows_, v, worker_));
    } else if constexpr (kReduction == Reduction::kCustom) {
      bool changed = false;
      for (i64 edge = first; edge < last; ++edge) {
        if (is_active(rows_.targets[edge])) changed |= app_.template comp<Atomic>(v, message(edge, v));
      }
      return changed;
    } else {
      Value folded = App::identity();
      return fold_active(v, first, last, folded) && app_.template comp<Atomic>(v, folded);
    }
  }

  // Says whether there was any message.
  GS_HOOK bool fold_active(Vertex v, i64 first, i64 last, Value& folded) const {
    if constexpr (App::kAllActive) {
      folded = fold_all(v, first, last);
      return first < last;
    }
    bool any = false;
    for_chosen(
        last - first, [&](i64 k) GS_INLINED { return is_active(rows_.targets[first + k]); },
        [&](i64 k) GS_INLINED {
          folded = fold<kReduction, Value>(folded, message(first + k, v));
          any = true;
        });
    return any;
  }

  // Folding by fours shortens the chain of dependent folds. Float messages are widened once a four.
  GS_HOOK Value fold_all(Vertex v, i64 edge, i64 last) const {
    const auto pair = [&](i64 at) GS_INLINED {
      return fold_two<Part>(Part(App::identity()), message(at, v), message(at + 1, v));
    };
    Value folded = App::identity();
    const bool masks = App::kStaged && last + 4 <= arcs_;
    for (; edge + 4 + masks <= last; edge += 4) {
      folded = fold<kReduction, Value>(folded, fold<kReduction, Part>(pair(edge), pair(edge + 2)));
    }
    if constexpr (App::kStaged) {
      if (__builtin_expect(masks, 1)) return fold<kReduction, Value>(folded, fold_rest(edge, last));
    }
    if (edge + 2 <= last) folded = fold<kReduction, Value>(folded, pair(edge));
    if ((last - edge) % 2) folded = fold<kReduction, Value>(folded, message(last - 1, v));
    return folded;
  }

  // Up to four staged messages, with no branch on their number: it reads four, and masks the surplus.
  GS_HOOK Part fold_rest(i64 edge, i64 last) const {
    typedef Part Pair __attribute__((vector_size(2 * sizeof(Part))));
    const Pair none{Part(App::identity()), Part(App::identity())};
    const auto pair = [&](int at) GS_INLINED {
      const Pair read{Part(outbox_[rows_.targets[edge + at]]), Part(outbox_[rows_.targets[edge + at + 1]])};
      return Pair{Part(at), Part(at + 1)} < Part(last - edge) ? read : none;
    };
    const Pair folded = fold_two(none, pair(0), pair(2));
    return fold<kReduction, Part>(folded[0], folded[1]);
  }

  // MIN and MAX pass over a NaN only as the second of two, so they begin with the identity.
  template <class T>
  static GS_HOOK T fold_two(T identity, T first, T second) {
    return fold<kReduction, T>(kReduction == Reduction::kAdd ? first : fold<kReduction, T>(identity, first),
                               second);
  }

  // Gathers a block of vertices, then filters it while it is in the cache.
  GS_HOOK void gather_staged(const Pass& pass, Worker& worker, i64 v, i64 end) {
    constexpr bool kHandsOver = Fused && App::kHasInbox;
    Value received[kBlock];
    while (v < end) {
      const i64 begin = v, limit = std::min(end, v + kBlock);
      for (; v < limit; ++v) {
        const i64 first = rows_.offsets[v], last = rows_.offsets[v + 1];
        if (Shared && last - first > hub_degree_) break;
        if constexpr (kHandsOver) {
          received[v - begin] = fold_all(v, first, last);
        } else {
          gather<false>(v, first, last);
        }
      }
      if constexpr (Fused) filter_span<App>(pass, worker, 1, begin, v, kHandsOver ? received : nullptr);
      if (v < limit) hubs_.push_back(v++);
    }
  }

  GS_HOOK void arrived(Vertex v) {
    if constexpr (kReduction == Reduction::kFirst) out_.closed.template claim<kSharesWords>(v);
    if (Fused ? out_.admit(v) : !App::kAllActive && !App::kLevelled) out_.place(v);
  }

  const App app_;
  const TypedRows<App> rows_;
  Collector<App, ToBitmap, kSharesWords> out_;
  const Bitmap active_;
  const Message* const outbox_;
  const i64 level_, hub_degree_, arcs_;
  std::vector<Vertex>& hubs_;
  Worker& worker_;
};

}  // namespace gs
