#pragma once

#include <memory>
#include <string>

#include "daemon/buses/native/modbus_line.hpp"

namespace cabinetd::native {

/// Modbus RTU on a serial device, through libmodbus.
std::unique_ptr<ModbusLine> make_rtu_line(std::string path, int baud);

}  // namespace cabinetd::native
