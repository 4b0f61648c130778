#include "daemon/buses/stock/stock_bus.hpp"

#include <algorithm>
#include <utility>

#include "protocols/base/modbus.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

/// A reply that has begun may halt for this long. Boards and USB adapters both send in bursts.
constexpr Duration longest_halt = 100ms;
/// Noise that never ends holds up neither a request nor a verdict for good.
constexpr Duration longest_wait_for_quiet = 1s;
constexpr std::size_t longest_reply_bytes = 600;

}  // namespace

StockBus::StockBus(Line& line, const StockVariant& variant, int baud)
    : line_{&line},
      variant_{&variant},
      baud_{baud},
      receiver_{*variant.protocol},
      last_byte_at_{line.now()} {}

bool StockBus::wait_for_quiet() {
  const Instant now = line_->now();
  waiting_since_ = waiting_since_.value_or(now);
  const Duration to_go = last_byte_at_ + variant_->timing.pause - now;
  const bool heard = hear(std::clamp(to_go, Duration::zero(), short_wait), nullptr);
  return (!heard && line_->now() >= last_byte_at_ + variant_->timing.pause) ||
         line_->now() >= *waiting_since_ + longest_wait_for_quiet;
}

void StockBus::listen(Duration span) { hear(std::min(span, short_wait), nullptr); }

Exchange StockBus::ask(const Question& question, Draft draft) {
  const StockProtocol& protocol = *variant_->protocol;
  const Bytes request = protocol.request(static_cast<std::uint8_t>(question.address),
                                         question.command, question.form);
  last_request_ = protocol.cut(request, true).message.value();
  last_request_bytes_ = request.size();
  bytes_heard_ = 0;
  waiting_since_.reset();
  receiver_.reset();
  line_->write(request);
  const Instant sent_at = line_->now() + wire_time(request.size());
  last_byte_at_ = sent_at;

  Exchange exchange{protocol, last_request_, std::move(draft)};
  const Instant must_begin_by = sent_at + question.timeout;
  const Instant must_end_by = must_begin_by + wire_time(longest_reply_bytes) + longest_halt;
  while (exchange.open()) {
    const Instant now = line_->now();
    const Instant deadline = std::clamp(last_byte_at_ + longest_halt, must_begin_by, must_end_by);
    // The line is read once more after the deadline, in case it was this thread that was late.
    const bool heard = hear(std::max(deadline - now, Duration::zero()), &exchange);
    if (now >= (heard ? must_end_by : deadline)) {
      break;
    }
  }
  if (!exchange.open()) {
    const Duration delay = line_->now() - sent_at - wire_time(bytes_heard_);
    slowest_reply_ = std::max(delay, slowest_reply_.value_or(Duration::zero()));
  }
  return exchange;
}

Duration StockBus::searching_timeout() const {
  const Duration full = variant_->timing.reply_timeout;
  return slowest_reply_ ? std::min(2 * *slowest_reply_ + longest_halt, full) : full;
}

bool StockBus::hear(Duration timeout, Exchange* exchange) {
  const Bytes bytes = line_->read(timeout);
  if (bytes.empty()) {
    return false;
  }
  last_byte_at_ = line_->now();
  bytes_heard_ += bytes.size();
  for (const StockMessage& message : receiver_.feed(bytes)) {
    if (message == last_request_) {
      bytes_heard_ -= std::min(last_request_bytes_, bytes_heard_);
    } else if (message.is_request) {
      other_master_at_ = last_byte_at_;
      other_master_shares_dialect_ |= message.dialect == last_request_.dialect;
    } else if (exchange != nullptr && message.address == last_request_.address) {
      exchange->hear(message);
    } else if (message.address) {
      stragglers_.insert(*message.address);
    }
  }
  return true;
}

Duration StockBus::wire_time(std::size_t bytes) const { return modbus::wire_time(bytes, baud_); }

}  // namespace cabinetd
