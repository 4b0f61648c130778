#include "daemon/inverters/rs485_logic.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr Duration shortest_turn_around = 2ms;
/// The Growatt and PACE masters have given up by then.
constexpr Duration latest_reply = 200ms;
/// One firmware follows each request with two zeros. More than this is somebody speaking.
constexpr int most_trailing_bytes = 3;
/// More than twice the slowest round of requests that has been recorded.
constexpr std::chrono::seconds limits_expected_within = 30s;

std::string requests_text(const Rs485Verdict& verdict) {
  std::string text;
  for (const Bytes& request : verdict.requests) {
    text += ' ' + readable(request);
  }
  return text;
}

}  // namespace

Rs485Logic::Rs485Logic(const InverterConfig& config, Memory& memory, SerialLine& line, Instant now)
    : LinkLogic{config, memory},
      line_{line},
      fixed_protocol_{find_rs485_protocol(config.dialect.protocol)} {
  if (is_auto()) {
    const Verdict last = recall_verdict().value_or(Verdict{});
    detector_.emplace(now,
                      Rs485Verdict{find_rs485_protocol(last.protocol), last.speed, last.requests},
                      config.baud);
    verdict_ = detector_->verdict();
  } else if (fixed_protocol_ == nullptr) {
    throw std::invalid_argument{"no RS485 protocol is named " + config.dialect.protocol};
  }
  baud_ = wanted_baud();
  if (verdict_) {
    log::info("{}: using {} at {} baud, as before the restart", subject_of(config),
              verdict_->protocol->name, baud_);
  }
  line_.open(baud_);
}

Instant Rs485Logic::step(Instant now) {
  if (std::exchange(session_, line_.session()) != line_.session()) {
    reader_ = {};
    question_.reset();
    reply_gone_by_ = Instant::max();
  }
  hear(line_.read(), now);
  if (detector_ && is_connected()) {
    follow_detector(now);
  }
  if (is_connected() && now >= reply_gone_by_) {
    reply_gone_by_ = Instant::max();
    if (line_.is_sending()) {
      line_.fail("the adapter takes no bytes");
    }
  }
  if (!question_ || !is_connected() || now - question_->asked_at > latest_reply) {
    question_.reset();
    return now + idle_step;
  }
  // Modbus ends a frame with three and a half characters of silence.
  const Duration turn_around = std::max(time_on_wire(7) / 2, shortest_turn_around);
  if (now < last_byte_at_ + turn_around) {
    return last_byte_at_ + turn_around;
  }
  if (line_.is_sending()) {
    return now + turn_around;
  }
  answer(*std::exchange(question_, std::nullopt), now);
  return now + idle_step;
}

std::string_view Rs485Logic::protocol_name() const {
  const Rs485Protocol* protocol = verdict_ ? verdict_->protocol : fixed_protocol_;
  return protocol == nullptr ? "" : protocol->name;
}

int Rs485Logic::wanted_baud() const {
  return detector_ ? detector_->baud() : config().baud.value_or(fixed_protocol_->default_baud);
}

Duration Rs485Logic::time_on_wire(std::size_t bytes) const {
  constexpr int bits_per_byte = 10;
  return Duration{1s} * bits_per_byte * static_cast<int>(bytes) / baud_;
}

void Rs485Logic::hear(const Bytes& bytes, Instant now) {
  if (bytes.empty()) {
    return;
  }
  record(now, Way::received, bytes);
  last_byte_at_ = now;
  bool made_sense = false;
  for (const std::uint8_t byte : bytes) {
    InverterRequestReader::Result result = reader_.take(byte, now);
    made_sense |= result.request || result.ends_echo;
    if (result.request) {
      hear_request(std::move(*result.request), now);
    } else if (question_ && ++question_->bytes_since > most_trailing_bytes) {
      question_.reset();
    }
  }
  if (detector_ && !made_sense) {
    detector_->hear_noise(now);
  }
}

void Rs485Logic::hear_request(Bytes request, Instant now) {
  if (!is_heard(now - limits_expected_within)) {  // Time switched off does not count.
    without_limits_since_.reset();
  }
  hear_inverter(now);
  const Rs485Protocol* protocol =
      detector_ ? detector_->hear_request(request, now) : fixed_protocol_;
  question_.reset();
  if (protocol != nullptr) {
    question_ = {.request = std::move(request), .protocol = protocol, .asked_at = now};
  }
}

void Rs485Logic::follow_detector(Instant now) {
  detector_->tick(now);
  if (const std::optional<Rs485Verdict>& found = detector_->verdict(); found != verdict_) {
    if (!found) {
      log::warning("{}: requests no longer fit {}, or have stopped; listening again",
                   subject_of(config()), protocol_name());
    } else if (found->protocol->name != protocol_name()) {
      log::info("{}: using {} at {} baud, because it sent{}", subject_of(config()),
                found->protocol->name, baud_, requests_text(*found));
    }
    verdict_ = found;
    remember_verdict(
        found ? std::optional{Verdict{std::string{protocol_name()}, found->baud, found->requests}}
              : std::nullopt);
  }
  if (std::exchange(baud_, wanted_baud()) != wanted_baud()) {
    line_.open(baud_);
  }
}

void Rs485Logic::answer(const Question& question, Instant now) {
  const std::optional<BatteryView> battery = view(now);
  if (!battery) {
    return;
  }
  const std::optional<Rs485Reply> reply =
      question.protocol->answer(question.request, *battery, config().dialect.quirks);
  if (!reply || !line_.write(reply->bytes)) {
    return;
  }
  record(now, Way::sent, reply->bytes);
  reader_.expect_echo(reply->bytes, now);
  reply_gone_by_ = now + time_on_wire(reply->bytes.size()) + 500ms;
  note_what_was_read(*reply, now);
  check_voltages(*battery, question.protocol->accepted, now);
}

void Rs485Logic::note_what_was_read(const Rs485Reply& reply, Instant now) {
  const std::string warning = "limits_never_read";
  if (reply.holds_limits) {
    without_limits_since_.reset();
    withdraw_warning(warning, now);
  } else if (reply.holds_measurements) {
    without_limits_since_ = without_limits_since_.value_or(now);
    if (now - *without_limits_since_ >= limits_expected_within) {
      warn(warning, now, limits_expected_within,
           "the inverter reads measurements but never the limits, so it cannot obey them; check "
           "its battery setting");
    }
  }
}

}  // namespace cabinetd
