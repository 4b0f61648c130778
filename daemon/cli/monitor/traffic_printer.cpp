#include "daemon/cli/monitor/traffic_printer.hpp"

#include <algorithm>
#include <ostream>

#include <fmt/core.h>

#include "protocols/inverter/can/can_detector.hpp"
#include "protocols/inverter/can/describe.hpp"
#include "protocols/inverter/rs485/describe.hpp"

namespace cabinetd::cli {
namespace {

/// Longer than any request or reply, so that endless noise is still shown.
constexpr std::size_t most_loose_bytes = 1024;

}  // namespace

void TrafficPrinter::print(const TrafficEntry& entry) {
  origin_ = origin_.value_or(entry.at);
  if (last_sequence_ != 0 && entry.sequence != last_sequence_ + 1) {
    flush();
    reader_ = {};
    out_ << (entry.sequence > last_sequence_
                 ? fmt::format("({} entries were missed)\n", entry.sequence - last_sequence_ - 1)
                 : "(the daemon has restarted)\n");
  }
  last_sequence_ = entry.sequence;

  if (const auto* const frame = std::get_if<CanFrame>(&entry.data)) {
    const bool is_rival = entry.way == Way::received && is_battery_frame(*frame);
    line(entry.at, entry.way, to_text(*frame),
         (is_rival ? "another battery: " : "") + describe(entry.protocol, *frame));
  } else if (entry.way == Way::received) {
    print_received(std::get<Bytes>(entry.data), entry);
  } else {
    print_sent(std::get<Bytes>(entry.data), entry);
  }
}

void TrafficPrinter::flush() {
  print_unanswered();
  print_stray(0);
}

void TrafficPrinter::print_received(const Bytes& bytes, const TrafficEntry& entry) {
  for (const std::uint8_t byte : bytes) {
    if (loose_.empty()) {
      loose_since_ = entry.at;
    }
    loose_.push_back(byte);
    InverterRequestReader::Result result = reader_.take(byte, entry.at);
    if (result.request || result.ends_echo) {
      print_unanswered();
      print_stray(result.request ? result.request->size() : reply_bytes_);
      loose_.clear();
    } else if (loose_.size() == most_loose_bytes) {
      print_unanswered();
      print_stray(most_loose_bytes / 2);
    }
    if (result.request) {
      request_ = {.at = entry.at, .protocol = entry.protocol, .data = std::move(*result.request)};
    } else if (result.ends_echo) {
      line(entry.at, Way::received, "", "our own echo");
    }
  }
}

void TrafficPrinter::print_sent(const Bytes& bytes, const TrafficEntry& entry) {
  std::string meaning = "reply to an earlier request";
  if (request_) {
    const Bytes& request = std::get<Bytes>(request_->data);
    line(request_->at, Way::received, readable(request), "");
    meaning = describe(entry.protocol, request, bytes);
    request_.reset();
  }
  print_stray(0);
  line(entry.at, Way::sent, readable(bytes), meaning);
  reader_.expect_echo(bytes, entry.at);
  reply_bytes_ = bytes.size();
}

void TrafficPrinter::print_stray(std::size_t bytes_to_keep) {
  const Bytes stray{loose_.begin(), loose_.end() - std::min(std::ssize(loose_),
                                                            static_cast<ssize_t>(bytes_to_keep))};
  if (!stray.empty()) {
    line(loose_since_, Way::received, readable(stray), "not a request");
    loose_.erase(loose_.begin(), loose_.begin() + std::ssize(stray));
  }
}

void TrafficPrinter::print_unanswered() {
  if (request_) {
    const Bytes& request = std::get<Bytes>(request_->data);
    line(request_->at, Way::received, readable(request), describe(request_->protocol, request, {}));
    request_.reset();
  }
}

void TrafficPrinter::line(Instant at, Way way, std::string_view raw, std::string_view meaning) {
  constexpr std::size_t raw_width = 20;
  std::string text = fmt::format("{:9.3f} {:<3} {:<{}}", in_seconds(at - *origin_),
                                 way == Way::sent ? "out" : "in", raw, raw_width);
  if (!meaning.empty()) {
    text += raw.size() > raw_width ? fmt::format("\n{:14}", "") : "  ";
    text += meaning;
  }
  out_ << text.erase(text.find_last_not_of(' ') + 1) << '\n';
}

}  // namespace cabinetd::cli
