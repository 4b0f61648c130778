#pragma once

#include <memory>
#include <optional>

#include "protocols/inverter/battery_view.hpp"

namespace cabinetd {

/// What one inverter may be told at any moment: `view_for`, with the charge voltage's fall paced.
/// The pace starts afresh with each run, so it holds up no voltage that this run has not asked for.
class ViewSource {
 public:
  ViewSource(InverterQuirks quirks, Ratio share) : quirks_{std::move(quirks)}, share_{share} {}

  void update(std::shared_ptr<const CabinetState> state, Instant now);
  void set_share(Ratio share) { share_ = share; }
  /// Empty while nothing may be sent.
  [[nodiscard]] std::optional<BatteryView> view(Instant now) const;

 private:
  /// Where the charge voltage last was without being held up.
  struct Descent {
    Voltage from;
    Instant since;
  };

  [[nodiscard]] Voltage paced(Voltage wanted, Instant now) const;

  InverterQuirks quirks_;
  Ratio share_;
  std::shared_ptr<const CabinetState> state_;
  std::optional<Descent> descent_;
};

}  // namespace cabinetd
