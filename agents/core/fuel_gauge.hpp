#pragma once

#include <cstdint>

#include "agents/core/status.hpp"
#include "agents/core/store.hpp"

namespace cabinetd::firmware {

/// Counts charge and cycles, and keeps them in the store.
class FuelGauge {
 public:
  FuelGauge(Hardware& hardware, const Parameters& parameters);

  Gauge update(const Readings& readings, Millis elapsed);
  void mark_full();
  [[nodiscard]] bool store_failed() const { return record_.failed(); }

 private:
  [[nodiscard]] std::int64_t capacity_ma_ms() const;

  const Parameters& parameters_;
  GaugeRecord record_;
  StoredGauge stored_;
  std::int64_t remaining_ma_ms_;
};

}  // namespace cabinetd::firmware
