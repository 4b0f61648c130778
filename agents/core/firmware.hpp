#pragma once

#include <cstdint>

#include "agents/core/accessories.hpp"
#include "agents/core/balancer.hpp"
#include "agents/core/bus_node.hpp"
#include "agents/core/fuel_gauge.hpp"
#include "agents/core/hardware.hpp"
#include "agents/core/modbus_slave.hpp"
#include "agents/core/power_path.hpp"
#include "agents/core/power_state.hpp"
#include "agents/core/profile.hpp"
#include "agents/core/protections.hpp"
#include "agents/core/recorder.hpp"
#include "agents/core/registers.hpp"
#include "agents/core/service_port.hpp"
#include "agents/core/status.hpp"

namespace cabinetd::firmware {

/// A port calls step() at least this often, so that a trip shows within 10 ms.
inline constexpr Millis step_period = 5ms;

/// One pack. All that it is given must outlive it. `defaults` are the parameters as it was built,
/// which hold until a set has been stored.
class Firmware {
 public:
  Firmware(Hardware& hardware, const Profile& profile, const Parameters& defaults,
           const soc::CellModel& cell_model);
  Firmware(const Firmware&) = delete;
  Firmware& operator=(const Firmware&) = delete;

  /// Measures, decides, drives the outputs, and then writes to the flash what is due.
  void step();
  /// The reply to a whole frame from the bus: empty for silence, and good until the next call.
  ByteView answer(ByteView frame);
  /// Likewise for the service UART, byte by byte.
  ByteView answer_service(std::uint8_t byte);
  /// Passes the chain input on. step() does so too; call it as well when the input changes.
  void follow_chain();

  [[nodiscard]] const Status& status() const { return status_; }
  [[nodiscard]] const Parameters& parameters() const { return parameters_; }
  [[nodiscard]] BusNode& node() { return node_; }
  [[nodiscard]] const BusNode& node() const { return node_; }

 private:
  [[nodiscard]] bool asleep() const { return power_.mode() == PowerMode::asleep; }
  Millis control();
  void store(Millis elapsed);
  void deal_with_bootloader(Millis elapsed);
  void manage_power(Millis elapsed);
  void protect(Millis elapsed);
  void switch_paths(Millis elapsed);
  void arm_short_circuit();

  Hardware& hardware_;
  const Profile& profile_;
  ParameterStore parameter_store_;
  const Parameters& parameters_{parameter_store_.in_force()};
  Clock clock_;
  Status status_;
  Orders orders_;
  std::uint32_t last_tick_ms_;
  Stopwatch since_addressed_;
  Stopwatch leaving_;

  FuelGauge gauge_;
  PowerState power_{profile_, parameters_};
  Protections protections_{profile_, parameters_};
  PowerPath path_{profile_, parameters_};
  Balancer balancer_{profile_, parameters_};
  Accessories accessories_{profile_, parameters_, protections_};
  BusNode node_{hardware_};
  HistoryRing history_{hardware_};
  UpkeepRegisters upkeep_{profile_, parameter_store_, history_, clock_};
  Registers registers_{
      profile_, parameters_, status_, node_, orders_, upkeep_, hardware_.installed_image()};
  Recorder recorder_{history_, registers_, parameters_, clock_};
  ServicePort service_port_{profile_, parameters_, status_, orders_};
  ModbusSlave slave_{node_, registers_};
};

}  // namespace cabinetd::firmware
