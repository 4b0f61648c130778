#pragma once

#include <string>
#include <string_view>

#include "protocols/framing/can_frame.hpp"

namespace cabinetd {

/// What a frame of either side says in the named protocol, on one line and without its ID or bytes:
/// "SOC 61 %, SOH 99 %". With an unknown or empty name, only inverters' frames are decoded.
std::string describe(std::string_view protocol, const CanFrame& frame);

}  // namespace cabinetd
