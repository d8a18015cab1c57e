// Follows a translated computation, `App`, and exports its kernels.
#pragma once

#include "vertex_kernels.hpp"

namespace gs {

template <class App>
Kernels computation_kernels() {
  Kernels kernels{};
  add_vertex_kernels<App>(kernels);
  kernels.compute = [](const Pass& pass, Worker& worker, i64 begin, i64 end) {
    with_flag<true>(pass.shared, [&](auto shared) {
      for_each_index<App>(pass, worker, begin, end, [](const App& app, i64 index, auto& sums) GS_INLINED {
        app.template compute<decltype(shared)::value>(index, sums);
      });
    });
  };
  return kernels;
}

}  // namespace gs

GS_EXPORT const gs::Kernels* gs_kernels() {
  static const gs::Kernels kernels = gs::computation_kernels<App>();
  return &kernels;
}
