#pragma once

#include <optional>
#include <string>

#include "daemon/cabinet/settings.hpp"
#include "protocols/instant.hpp"
#include "protocols/pack_reading.hpp"

namespace cabinetd {

/// An open sense wire reads about 0 V, and an open probe -40 °C or less.
constexpr bool is_possible_cell(Voltage cell) { return 500_mV <= cell && cell <= 5_V; }
constexpr bool is_possible(Temperature value) { return -40_degC < value && value < 150_degC; }
constexpr bool is_possible(Current current) { return current.magnitude() <= 1000_A; }

/// The pack's own figure, else the one that its capacities give.
std::optional<Ratio> soc_of(const PackReading& reading);

struct Flaw {
  Condition condition = Condition::implausible_reading;
  std::string words;
  bool rest_is_usable = false;  ///< As with one dead probe among several.
};

/// The worst thing wrong with a reading taken by itself.
std::optional<Flaw> find_flaw(const PackReading& reading, const BatterySettings& battery);

/// Keeps a jump in one pack's SOC out of the totals until it has lasted.
class SocWatch {
 public:
  /// Takes each reading that `find_flaw` leaves usable.
  void observe(const PackReading& reading, Instant read_at, const CellVoltages& voltages);

  [[nodiscard]] Ratio believed() const { return believed_; }
  [[nodiscard]] bool jumped() const { return jumped_at_.has_value(); }

 private:
  Ratio believed_;
  std::optional<Instant> observed_at_;
  std::optional<Instant> jumped_at_;
};

}  // namespace cabinetd
