#pragma once

#include <cstdint>
#include <optional>

#include "agents/core/bus_node.hpp"
#include "agents/core/profile.hpp"
#include "agents/core/status.hpp"
#include "agents/core/upkeep_registers.hpp"
#include "protocols/base/modbus.hpp"

namespace cabinetd::firmware {

/// What each register of docs/register-map.md holds, and what writing it does.
class Registers final : public RegisterBank {
 public:
  Registers(const Profile& profile, const Parameters& parameters, const Status& status,
            BusNode& node, Orders& orders, UpkeepRegisters& upkeep,
            const native::ImageHeader& image)
      : profile_{profile},
        parameters_{parameters},
        status_{status},
        node_{node},
        orders_{orders},
        upkeep_{upkeep},
        firmware_version_{image.firmware_version},
        image_checksum_{image.checksum} {}

  [[nodiscard]] std::optional<std::uint16_t> read(std::uint16_t number) const override;
  [[nodiscard]] std::uint16_t flags() const;
  /// The pack's values and flags, in their places in a record.
  [[nodiscard]] HistoryRecord snapshot() const;

  [[nodiscard]] std::optional<modbus::Exception> refusal(const Written& written) const override;
  void write(const Written& written) override;

 private:
  [[nodiscard]] static std::optional<modbus::Exception> refusal(std::size_t number,
                                                                std::uint16_t value);
  [[nodiscard]] bool can_force(const Written& written) const;
  void write(std::size_t number, std::uint16_t value);
  void obey(native::Command command);
  [[nodiscard]] std::optional<std::uint16_t> read_array(std::uint16_t number) const;
  [[nodiscard]] std::optional<Temperature> cell_temperature(std::size_t slot) const;

  const Profile& profile_;
  const Parameters& parameters_;
  const Status& status_;
  BusNode& node_;
  Orders& orders_;
  UpkeepRegisters& upkeep_;
  std::uint16_t firmware_version_;
  std::uint32_t image_checksum_;
};

}  // namespace cabinetd::firmware
