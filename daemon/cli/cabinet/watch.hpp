#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <boost/json/value.hpp>

#include "daemon/http/client.hpp"

namespace cabinetd::cli {

/// Asks a daemon that may come and go. Each time that it does is said on standard error.
class PatientClient {
 public:
  explicit PatientClient(const DaemonClient& daemon) : daemon_{daemon} {}

  /// Empty while the daemon gives no answer. Throws if it finds fault with the request.
  std::optional<boost::json::value> get(std::string_view target);
  /// The last thing said, with its time.
  [[nodiscard]] const std::string& news() const { return news_; }

 private:
  void say(std::string_view words);

  const DaemonClient& daemon_;
  std::string news_;
  bool away_ = false;
};

/// Until the program is interrupted.
[[noreturn]] void watch_status(const DaemonClient& daemon, bool as_json, double interval_s);

}  // namespace cabinetd::cli
