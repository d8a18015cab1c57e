// The kernels that applications and computations both have.
#pragma once

#include <type_traits>

#include "cpu/engine/frontier/filter.hpp"

namespace gs {

// Calls use(flag) with the flag as a type. A flag that cannot be set, or unset, gets no code for that.
template <bool CanBeSet, bool CanBeUnset = true, class Use>
GS_HOOK auto with_flag(bool flag, Use use) {
  if constexpr (CanBeSet && CanBeUnset) {
    return flag ? use(std::true_type{}) : use(std::false_type{});
  } else {
    return use(std::bool_constant<CanBeSet>{});
  }
}

template <class App>
void add_vertex_kernels(Kernels& kernels) {
  kernels.init = [](const Pass& pass, Worker& worker, i64 begin, i64 end) {
    for_each_index<App>(pass, worker, begin, end,
                        [](const App& app, i64 v, auto& sums) GS_INLINED { app.init(v, sums); });
  };
  kernels.finish = [](const Pass& pass, Worker& worker, i64 begin, i64 end) {
    for_each_index<App>(pass, worker, begin, end,
                        [](const App& app, i64 v, auto& sums) GS_INLINED { app.finish(v, sums); });
  };
  kernels.absorb = [](void* app, Worker& worker) {
    typename App::Totals totals;
    for (int i = 0; i < App::kTotals; ++i) std::swap(totals.value[i], worker.totals[i]);
    static_cast<App*>(app)->absorb(totals);
  };
  kernels.has_init = App::kInPlace ? App::kInitsMoreThanInbox : App::kHasInit;
  kernels.has_finish = App::kHasFinish;
  kernels.app_bytes = sizeof(App);
  kernels.totals = App::kTotals;
}

}  // namespace gs
