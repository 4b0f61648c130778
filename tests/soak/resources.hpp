#pragma once

#include <cstdint>
#include <span>

namespace cabinetd::soak {

/// What this process holds.
struct Resources {
  std::int64_t heap_kib = 0;  ///< In use, by glibc's count.
  std::int64_t resident_kib = 0;
  std::int64_t descriptors = 0;

  static Resources now();
};

/// The most in the last third of the samples, less the most in the middle third. The first third is
/// the warm-up. It needs three samples.
Resources growth_of(std::span<const Resources> samples);

/// Whether that is no more than the allocator's noise.
constexpr bool is_steady(const Resources& growth) {
  return growth.heap_kib <= 32 && growth.resident_kib <= 256 && growth.descriptors <= 0;
}

}  // namespace cabinetd::soak
