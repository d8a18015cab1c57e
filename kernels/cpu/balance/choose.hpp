// Hands an expansion to the balancer that the variant names.
#pragma once

#include <cstdlib>

#include "cm.hpp"
#include "cpu/engine/variant.hpp"
#include "strict.hpp"
#include "twc.hpp"
#include "wm.hpp"

namespace gs {

// No default: a balancer that the variant table offers, and that has no case here, must not compile.
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wswitch"
inline void balance(Balance choice, const Expansion& expansion) {
  if (expansion.crew.parts == 1) return expansion.run(expansion.crew.workers[0], 0, expansion.pass.work.size);
  switch (choice) {
    case Balance::kTwc:
      return balance_twc(expansion);
    case Balance::kWm:
      return balance_wm(expansion);
    case Balance::kStrict:
      return balance_strict(expansion);
    case Balance::kCm:
      return balance_cm(expansion);
    case Balance::kTiled:
      break;  // It walks tiles and not rows, so `expand` never comes here.
  }
  std::abort();
}
#pragma GCC diagnostic pop

}  // namespace gs
