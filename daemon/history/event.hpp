#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace cabinetd {

enum class Severity : std::uint8_t { info, warning, protection, alarm };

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
