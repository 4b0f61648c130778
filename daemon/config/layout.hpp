#pragma once

#include <string>
#include <string_view>

namespace cabinetd::yaml {

/// Refuses the slips of typing that a YAML parser would misread or blame on another line. Returns
/// the text with spaces for the tabs that mean nothing.
std::string check_layout(std::string_view text, std::string_view file);

}  // namespace cabinetd::yaml
