#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "agents/sim/cabinet.hpp"
#include "tests/daemon/history/gateway.hpp"

namespace cabinetd::testing {

/// A simulated cabinet in a house with solar panels, recorded by a gateway. The seed chooses what
/// is wrong with no cabinet: the spread of its cells and cables, its sensors' errors, its loads,
/// and its weather.
class Home {
 public:
  Home(const std::string& board, std::size_t packs, std::uint64_t seed);

  void run_days(int days);
  [[nodiscard]] std::vector<Finding> findings() const {
    return gateway.history->reader().findings();
  }

  sim::Cabinet cabinet;
  Gateway gateway;

 private:
  struct CellQuirks {
    double offset_mv = 0;
    double mv_per_degree = 0;
    double soc_lost_per_day = 0;
    double resistance_gained_per_day = 0;
  };
  struct PackQuirks {
    double current_gain = 1;
    double current_offset_a = 0;
    std::vector<CellQuirks> cells;
  };

  void begin_day();
  void impose_current(double hour);
  PackReading read(std::size_t index);

  sim::Random random_;
  std::vector<PackQuirks> quirks_;
  double usual_c_rate_;
  double degrees_per_day_;
  double room_c_;
  double rack_gradient_c_ = 0;
  double sunshine_ = 1;
  double cloud_ = 1;
  double appliances_ = 0;
};

}  // namespace cabinetd::testing
