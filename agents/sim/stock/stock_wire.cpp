#include "agents/sim/stock/stock_wire.hpp"

#include <algorithm>
#include <utility>

#include "protocols/base/modbus.hpp"

namespace cabinetd::sim::stock {
namespace {

using namespace std::chrono_literals;

/// Waking for each byte at 115200 baud would keep a core busy.
constexpr WireTime batch = 2ms;
constexpr WireTime master_packs_pause = 100ms;
constexpr std::size_t longest_request_bytes = 512;

}  // namespace

StockWire::StockWire(const Dialect& dialect, int baud, std::size_t pack_count, Packs packs)
    : dialect_{&dialect}, baud_{baud}, pack_count_{pack_count}, packs_{std::move(packs)} {}

void StockWire::send(ByteView bytes) {
  if (bytes.empty() || request_.size() > longest_request_bytes) {
    return;
  }
  if (request_.empty()) {
    request_began_ = now_;
    // It collides with a reply, or follows one so closely that the packs take both for one frame.
    request_lost_ = packs_busy_until_ && now_ < *packs_busy_until_ + dialect_->frame_silence;
  }
  request_ended_ = std::max(now_, request_ended_) + time_of(bytes.size());
  request_.insert(request_.end(), bytes.begin(), bytes.end());
}

Bytes StockWire::advance_to(WireTime time) {
  if (!request_.empty() && end_of_request() <= time) {
    deliver_request();
  }
  while (dialect_->master_requests != nullptr && next_poll_by_pack_ <= time) {
    let_pack_poll();
  }
  now_ = std::max(now_, time);
  Bytes arrived;
  for (; !to_master_.empty() && to_master_.front().at <= now_; to_master_.pop_front()) {
    arrived.push_back(to_master_.front().value);
  }
  return arrived;
}

std::optional<WireTime> StockWire::next_event() const {
  WireTime next = dialect_->master_requests != nullptr ? next_poll_by_pack_ : WireTime::max();
  if (!request_.empty()) {
    next = std::min(next, end_of_request());
  }
  if (!to_master_.empty()) {
    next = std::min({next, to_master_.front().at + batch, to_master_.back().at});
  }
  return next == WireTime::max() ? std::nullopt : std::optional{next};
}

WireTime StockWire::time_of(std::size_t bytes) const { return modbus::wire_time(bytes, baud_); }

WireTime StockWire::end_of_request() const { return request_ended_ + dialect_->frame_silence; }

Bytes StockWire::reply_to(ByteView frame) const {
  const std::optional<Request> request = dialect_->parse(frame);
  if (!request || request->address < dialect_->first_address) {
    return {};
  }
  const auto index = static_cast<std::size_t>(request->address - dialect_->first_address);
  const std::optional<PackReading> pack = index < pack_count_ ? packs_(index) : std::nullopt;
  return pack ? dialect_->answer(*request, *pack) : Bytes{};
}

void StockWire::transmit(WireTime start, ByteView bytes) {
  for (std::size_t index = 0; index < bytes.size(); ++index) {
    packs_busy_until_ = start + time_of(index + 1);
    to_master_.push_back({*packs_busy_until_, bytes[index]});
  }
}

void StockWire::deliver_request() {
  const bool unheard = request_lost_ || dialect_->master_requests != nullptr;
  const Bytes reply = unheard ? Bytes{} : reply_to(request_);
  transmit(end_of_request(), reply);
  if (trace) {
    trace(request_began_, request_, reply.size());
  }
  request_.clear();
}

void StockWire::let_pack_poll() {
  const std::size_t per_pack = dialect_->master_requests(0).size();
  const auto index = static_cast<int>(polls_by_pack_ / per_pack % pack_count_);
  const Bytes request =
      dialect_->master_requests(dialect_->first_address + index)[polls_by_pack_++ % per_pack];
  transmit(next_poll_by_pack_, request);
  transmit(*packs_busy_until_ + modbus::frame_gap(baud_), reply_to(request));
  next_poll_by_pack_ = *packs_busy_until_ + master_packs_pause;
}

}  // namespace cabinetd::sim::stock
