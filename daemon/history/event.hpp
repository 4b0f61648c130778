#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace cabinetd {

enum class Severity : std::uint8_t { info, warning, protection, alarm };

constexpr std::string_view name_of(Severity severity) {
  constexpr std::array<std::string_view, 4> names{"info", "warning", "protection", "alarm"};
  return names.at(static_cast<std::size_t>(severity));
}

/// Something that happened. `kind` and `details` are for programs and translations.
struct Event {
  std::string kind;  ///< As in "parameter_changed".
  Severity severity = Severity::info;
  std::string pack_id;  ///< Empty for the cabinet as a whole.
  std::string pack_name;
  std::string text;  ///< One line of English.
  std::map<std::string, std::string> details;
};

class EventLog {
 public:
  virtual ~EventLog() = default;

  /// From any thread. It adds the time, and never waits for the disk.
  virtual void record(Event event) = 0;
};

}  // namespace cabinetd
