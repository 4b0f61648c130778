#pragma once

#include <optional>
#include <vector>

#include "protocols/inverter/rs485/rs485_protocol.hpp"

namespace cabinetd::rs485 {

/// What one request says about the protocol that its sender speaks.
struct Clue {
  enum class Strength {
    none,
    look_alike,  ///< Of that protocol, but also sent by a device that expects another map.
    weak,        ///< Two different ones decide.
    strong,
  };

  /// The protocols in which it makes sense. Empty for a stranger's request.
  std::vector<const Rs485Protocol*> fits;
  const Rs485Protocol* points_to = nullptr;
  Strength strength = Strength::none;
};

/// Empty for a request to another device.
std::optional<Clue> clue_from(ByteView request);

}  // namespace cabinetd::rs485
