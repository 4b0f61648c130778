#pragma once

#include <memory>
#include <string>
#include <vector>

#include "daemon/cabinet/controller.hpp"
#include "daemon/inverters/inverter_link.hpp"

namespace cabinetd {

/// What the control loop hands to everything that only shows.
struct Status {
  std::shared_ptr<const Decision> decision;
  std::vector<InverterStatus> inverters;
};

/// The document of `GET /api/v1/status`.
std::string status_json(const Status& status, Instant now);

}  // namespace cabinetd
