#pragma once

#include <cstdint>
#include <optional>

#include "agents/core/bus_node.hpp"
#include "agents/core/profile.hpp"
#include "agents/core/status.hpp"
#include "protocols/base/modbus.hpp"

namespace cabinetd::firmware {

/// What each register of docs/register-map.md holds, and what writing it does.
class Registers {
 public:
  Registers(const Profile& profile, const Parameters& parameters, const Status& status,
            BusNode& node, Orders& orders)
      : profile_{profile}, parameters_{parameters}, status_{status}, node_{node}, orders_{orders} {}

  /// None if there is no such register.
  [[nodiscard]] std::optional<std::uint16_t> read(std::uint16_t number) const;
  [[nodiscard]] std::uint16_t flags() const;

  [[nodiscard]] static std::optional<modbus::Exception> refusal(std::uint16_t number,
                                                                std::uint16_t value);
  /// Takes only what refusal() lets through.
  void write(std::uint16_t number, std::uint16_t value);

 private:
  void obey(native::Command command);
  [[nodiscard]] std::optional<std::uint16_t> read_array(std::uint16_t number) const;
  [[nodiscard]] std::optional<Temperature> cell_temperature(std::size_t slot) const;

  const Profile& profile_;
  const Parameters& parameters_;
  const Status& status_;
  BusNode& node_;
  Orders& orders_;
};

}  // namespace cabinetd::firmware
