#pragma once

#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>

#include "daemon/inverters/request_reader.hpp"
#include "daemon/inverters/traffic.hpp"

namespace cabinetd::cli {

/// Writes traffic for people: each frame with its meaning, timed from the first.
class TrafficPrinter {
 public:
  explicit TrafficPrinter(std::ostream& out) : out_{out} {}

  void print(const TrafficEntry& entry);
  /// Call it when the line has gone quiet. Shows what was held back in case more would follow.
  void flush();

 private:
  void print_received(const Bytes& bytes, const TrafficEntry& entry);
  void print_sent(const Bytes& bytes, const TrafficEntry& entry);
  void print_stray(std::size_t bytes_to_keep);
  void print_unanswered();
  void line(Instant at, Way way, std::string_view raw, std::string_view meaning);

  std::ostream& out_;
  std::optional<Instant> origin_;
  std::uint64_t last_sequence_ = 0;

  InverterRequestReader reader_;
  std::optional<TrafficEntry> request_;  ///< Waits for its reply.
  Bytes loose_;                          ///< Not yet part of a request or an echo.
  Instant loose_since_;
  std::size_t reply_bytes_ = 0;
};

}  // namespace cabinetd::cli
