#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "daemon/cabinet/pack_state.hpp"
#include "daemon/cabinet/settings.hpp"
#include "protocols/cabinet_state.hpp"

namespace cabinetd {

enum class ChargeStage : std::uint8_t { bulk, absorption, floating };

std::string_view name_of(ChargeStage stage);

/// All of charge control that outlives a restart. Times are counted while the daemon runs, on the
/// monotonic clock, so a wrong date changes nothing.
struct ChargeProgress {
  ChargeStage stage = ChargeStage::bulk;
  Duration absorbed_for{};
  Duration since_full{};
  Ratio soc_when_full;  ///< The packs' own figure, which on stock packs may be well under 100 %.
  bool forced = false;
  std::optional<Voltage> voltage_limit;

  bool operator==(const ChargeProgress&) const = default;
};

/// Decides when the cabinet is full, and when to charge it again.
class ChargeStages {
 public:
  explicit ChargeStages(const ChargeProgress& progress) : progress_{progress} {}

  /// `cells` holds the configured voltages, lowered to what the packs accept.
  void update(const Totals& totals, std::span<const PackState> packs, const CellVoltages& cells,
              const ChargeStageSettings& settings, Duration elapsed);

  /// 100 % when the master has found the cabinet full, and at no other time.
  [[nodiscard]] Ratio reported_soc(Ratio packs_soc) const;
  [[nodiscard]] ChargeRequests requests(const ChargeStageSettings& settings) const;
  [[nodiscard]] const ChargeProgress& progress() const { return progress_; }

 private:
  void absorb(const Totals& totals, std::span<const PackState> packs,
              const ChargeStageSettings& settings, Duration elapsed);
  void enter(ChargeStage stage);

  ChargeProgress progress_;
  Duration tailing_for_{};
  Duration sagging_for_{};
  Duration empty_for_{};
};

}  // namespace cabinetd
