#include "daemon/history/sample.hpp"

#include <algorithm>
#include <cmath>

namespace cabinetd::history {

Band Series::band(const Extent& extent) const {
  return {static_cast<double>(extent.min) / steps_per_unit,
          static_cast<double>(extent.mean) / steps_per_unit,
          static_cast<double>(extent.max) / steps_per_unit};
}

Blob encode(const Sample& sample) {
  Blob blob;
  append_number(blob, sample.weight);
  for (const Extent& extent : sample.extents) {
    append_number(blob, extent.mean);
    append_number(blob, extent.mean - extent.min);
    append_number(blob, extent.max - extent.mean);
  }
  return blob;
}

Sample decode_sample(std::span<const std::uint8_t> bytes) {
  NumberReader numbers{bytes};
  Sample sample{.weight = std::max<std::int64_t>(numbers.next(), 1)};
  sample.extents.reserve(bytes.size() / 3);
  while (!numbers.done()) {
    const std::int64_t mean = numbers.next();
    const std::int64_t min = mean - numbers.next();
    sample.extents.push_back({min, mean, mean + numbers.next()});
  }
  return sample;
}

void Rollup::add(std::int64_t weight, std::span<const Extent> extents) {
  sums_.resize(std::max(sums_.size(), extents.size()));
  for (std::size_t place = 0; place < extents.size(); ++place) {
    const Extent& extent = extents[place];
    Sum& sum = sums_[place];
    sum.min = sum.weight == 0 ? extent.min : std::min(sum.min, extent.min);
    sum.max = sum.weight == 0 ? extent.max : std::max(sum.max, extent.max);
    sum.total += static_cast<double>(extent.mean) * static_cast<double>(weight);
    sum.weight += weight;
  }
}

Sample Rollup::sample() const {
  Sample sample{.weight = sums_.empty() ? 0 : sums_.front().weight};
  sample.extents.reserve(sums_.size());
  for (const Sum& sum : sums_) {
    sample.extents.push_back(
        {sum.min, std::llround(sum.total / static_cast<double>(sum.weight)), sum.max});
  }
  return sample;
}

}  // namespace cabinetd::history
