#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "agents/core/clock.hpp"
#include "agents/core/history_ring.hpp"
#include "agents/core/parameter_store.hpp"
#include "agents/core/register_bank.hpp"
#include "protocols/base/modbus.hpp"

namespace cabinetd::firmware {

/// The registers of the clock, the parameters and the history.
class UpkeepRegisters {
 public:
  UpkeepRegisters(const Profile& profile, ParameterStore& store, const HistoryRing& history,
                  Clock& clock)
      : profile_{profile}, store_{store}, history_{history}, clock_{clock} {}

  [[nodiscard]] std::optional<std::uint16_t> read(std::uint16_t number) const;

  /// Whether a write that begins at `first` is one for these registers.
  [[nodiscard]] static bool takes(std::uint16_t first);
  [[nodiscard]] std::optional<modbus::Exception> refusal(const Written& written) const;
  void write(const Written& written);

 private:
  [[nodiscard]] std::optional<std::uint16_t> read_table(std::uint16_t number) const;

  const Profile& profile_;
  ParameterStore& store_;
  const HistoryRing& history_;
  Clock& clock_;
  std::uint32_t selected_ = 0;
  HistoryRecord record_{};  ///< A copy, which no later record can change in mid-read.
};

}  // namespace cabinetd::firmware
