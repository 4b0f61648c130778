#pragma once

#include <string>

#include "daemon/integrations/measures.hpp"

namespace cabinetd {

/// In Prometheus's text format, version 0.0.4.
std::string metrics_text(const Observation& seen);

}  // namespace cabinetd
