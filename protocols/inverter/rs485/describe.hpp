#pragma once

#include <string>
#include <string_view>

#include "protocols/base/bytes.hpp"

namespace cabinetd {

/// One exchange as a line of text, decoded from its bytes. `reply` is empty if there was none. With
/// a name that no plugin has, as while undecided, a Modbus reply shows as bare bytes.
std::string describe(std::string_view protocol, ByteView request, ByteView reply);

}  // namespace cabinetd
