#pragma once

#include <iosfwd>
#include <string>
#include <string_view>

#include "daemon/inverters/traffic.hpp"

/// The readers throw std::invalid_argument.
namespace cabinetd {

/// One JSON object, as the API serves it.
std::string traffic_to_json(const Traffic& traffic);
Traffic traffic_from_json(std::string_view text);

/// A recording is this line and then one line for each entry. Neither holds its newline.
std::string recording_header(const Traffic& traffic);
std::string recording_line(const TrafficEntry& entry);

/// An error begins with `name` and the line. A last line that was cut short is left out.
Traffic read_recording(std::istream& lines, std::string_view name);

}  // namespace cabinetd
