// A variant's code. kernels/native_enums.py writes the namespace `pattern` from the variant table.
#pragma once

namespace gs {

using pattern::Balance;
using pattern::Stepping;

struct Variant {
  static constexpr int kCodes = pattern::kCodes;
  int code = 0;

  bool pulls() const { return has(pattern::kDirectionBits, pattern::Direction::kPull); }
  bool bitmap() const { return has(pattern::kFrontierBits, pattern::Frontier::kBitmap); }
  bool fused() const { return has(pattern::kFusionBits, pattern::Fusion::kFused); }
  bool drains() const { return has(pattern::kFusionBits, pattern::Fusion::kDrained); }
  bool team() const { return has(pattern::kThreadsBits, pattern::Threads::kTeam); }
  Balance balance() const { return Balance(code & pattern::kBalanceBits); }

 private:
  template <class Choice>
  bool has(int bits, Choice choice) const {
    return Choice(code & bits) == choice;
  }
};

}  // namespace gs
