// Follows a translated `App`, and exports its kernels. Only those that its traits allow are compiled.
#pragma once

#include "cpu/balance/tiled.hpp"
#include "cpu/engine/priority/async_stepping.hpp"
#include "cpu/engine/priority/heavy_edges.hpp"
#include "cpu/engine/priority/ordering.hpp"
#include "cpu/engine/traversal/pull.hpp"
#include "cpu/engine/traversal/push.hpp"
#include "cpu/engine/traversal/sweep.hpp"
#include "cpu/engine/traversal/touch.hpp"
#include "vertex_kernels.hpp"

namespace gs {

// For a run that can choose nothing else. Pushes and pulls take two thirds of a search's compile time.
#ifdef GS_ONLY_DRAINS
constexpr bool kOnlyDrains = true;
#else
constexpr bool kOnlyDrains = false;
#endif

template <class T>
struct Chosen {
  using Kernel = T;
};

// Calls use(Chosen<the Kernel that the pass asks for>).
template <template <class, bool, bool, bool> class Kernel, class App, bool HasQueue, bool HasTeam, bool Fuses,
          class Use>
GS_HOOK auto with_kernel(const Pass& pass, bool shared, Use use) {
  return with_flag<true, HasQueue>(pass.to_bitmap, [&](auto bitmap) {
    return with_flag<HasTeam>(shared, [&](auto team) {
      return with_flag<Fuses>(pass.fused, [&](auto fused) {
        return use(
            Chosen<Kernel<App, decltype(bitmap)::value, decltype(team)::value, decltype(fused)::value>>{});
      });
    });
  });
}

template <class App>
void add_push_kernels(Kernels& kernels) {
  constexpr bool kHasQueue = !App::kAllActive && !App::kEdgeCentric;  // An edge pass builds no frontier.
  kernels.push = [](const Pass& pass, Worker& worker, i64 begin, i64 end) {
    with_kernel<Push, App, kHasQueue, App::kAtomic, App::kFusesPush>(
        pass, pass.shared, [&](auto chosen) { decltype(chosen)::Kernel::range(pass, worker, begin, end); });
  };
  // Only a team splits rows.
  kernels.push_slice = [](const Pass& pass, Worker& worker, Vertex v, i64 first, i64 last) {
    return with_flag<true, kHasQueue>(pass.to_bitmap, [&](auto bitmap) {
      return with_flag<App::kFusesPush>(pass.fused, [&](auto fused) {
        using Kernel = Push<App, decltype(bitmap)::value, App::kAtomic, decltype(fused)::value>;
        return Kernel::slice(pass, worker, v, first, last);
      });
    });
  };
}

template <class App>
void add_pull_kernels(Kernels& kernels) {
  constexpr bool kHasQueue = App::kCloses || App::kLevelled;
  kernels.pull = [](const Pass& pass, Worker& worker, i64 begin, i64 end) {
    with_kernel<Pull, App, kHasQueue, true, App::kFusesPull>(
        pass, pass.shared, [&](auto chosen) { decltype(chosen)::Kernel::range(pass, worker, begin, end); });
  };
  kernels.pull_slice = [](const Pass& pass, Worker& worker, Vertex v, i64 first, i64 last) {
    return with_kernel<Pull, App, kHasQueue, false, false>(pass, false, [&](auto chosen) {
      return decltype(chosen)::Kernel::slice(pass, worker, v, first, last);
    });
  };
  kernels.arrive = [](const Pass& pass, Worker& worker, Vertex v) {
    with_kernel<Pull, App, kHasQueue, false, App::kFusesPull>(
        pass, false, [&](auto chosen) { decltype(chosen)::Kernel::arrive(pass, worker, v); });
  };
  kernels.uses_hubs = kUsesHubs<App>;
}

template <class App>
void add_drain_kernels(Kernels& kernels) {
  kernels.drain = [](const Pass& pass, int part) {
    with_flag<true>(pass.shared, [&](auto shared) { Drain<App, decltype(shared)::value>(pass, part).run(); });
  };
  if constexpr (App::kAddsWeight) {
    kernels.pull_unsettled = pull_unsettled<App>;
    kernels.push_deferred = [](const Pass& pass, Worker& worker, i64 begin, i64 end) {
      (pass.shared ? push_deferred<App, true> : push_deferred<App, false>)(pass, worker, begin, end);
    };
  }
}

template <class App>
Kernels application_kernels() {
  Kernels kernels{};
  add_vertex_kernels<App>(kernels);
  if constexpr (App::kInPlace) {
    kernels.sweep = [](const Pass& pass, Worker& worker, i64 begin, i64 end) {
      const bool symmetric = pass.graph->incoming.offsets == pass.graph->outgoing.offsets;
      (symmetric ? sweep<App, true> : sweep<App, false>)(pass, worker, begin, end);
    };
  } else if constexpr (!kOnlyDrains) {
    add_push_kernels<App>(kernels);
    if constexpr (!App::kEdgeCentric) add_pull_kernels<App>(kernels);
    if constexpr (!App::kEdgeCentric && !App::kLevelled) kernels.tiles = Tiled<App>::strips;
    kernels.tiles_need_weights = !App::kStaged && !std::is_same_v<typename App::Weight, Unit>;
  }
  if constexpr (App::kAnonymous && App::kReduction == Reduction::kFirst && App::kFusesPush &&
                !App::kHasCond) {
    kernels.touch = Touch<App>::range;
    kernels.touch_slice = Touch<App>::slice;
    kernels.deliver_touched = Touch<App>::deliver;
  }
  if constexpr (App::kDrains) add_drain_kernels<App>(kernels);
  if constexpr (App::kLevelled) {
    kernels.count_levels = count_levels<App>;
    kernels.place_levels = place_levels<App>;
  }
  if constexpr (App::kWindowed) {
    kernels.release = [](const Pass& pass, Worker& worker, i64 begin, i64 end) {
      (pass.shared ? release<App, true> : release<App, false>)(pass, worker, begin, end);
    };
    kernels.sift = sift<App>;
    kernels.file = file<App>;
  }
  kernels.filter = filter_range<App>;
  kernels.prepare = [](void* app) { static_cast<App*>(app)->prepare(); };
  kernels.exit = [](void* app) {
    const bool stop = static_cast<App*>(app)->exit();
    static_cast<App*>(app)->clear_totals();
    return stop;
  };
  kernels.visit_once = App::kVisitOnce;
  kernels.closes = App::kCloses;
  kernels.all_active = App::kAllActive;
  kernels.edge_centric = App::kEdgeCentric;
  kernels.levelled = App::kLevelled;
  kernels.windowed = App::kWindowed;
  kernels.first_wins = App::kReduction == Reduction::kFirst;
  kernels.in_place = App::kInPlace;
  kernels.has_prepare = App::kHasPrepare;
  kernels.has_exit = App::kHasExit;
  kernels.staged_bytes = App::kStaged ? sizeof(typename App::Message) : 0;
  return kernels;
}

}  // namespace gs

// The pushes and the drains can be compiled apart from the rest, side by side. The longest part comes first.
#if GS_PART == 1
template void gs::add_push_kernels<App>(gs::Kernels&);
#elif GS_PART == 3
template void gs::add_drain_kernels<App>(gs::Kernels&);
#else
#if GS_PARTS >= 2
extern template void gs::add_push_kernels<App>(gs::Kernels&);
#endif
#if GS_PARTS >= 3
extern template void gs::add_drain_kernels<App>(gs::Kernels&);
#endif

GS_EXPORT const gs::Kernels* gs_kernels() {
  static const gs::Kernels kernels = gs::application_kernels<App>();
  return &kernels;
}
#endif
