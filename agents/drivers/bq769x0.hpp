#pragma once

#include "agents/drivers/front_end.hpp"

namespace cabinetd::firmware {

class Bq769x0 final : public FrontEnd {
 public:
  Bq769x0(const Design& design, Measurements& measured, I2c& bus, I2c* upper_bus = nullptr);
};

}  // namespace cabinetd::firmware
