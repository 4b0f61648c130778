#include "agents/sim/wire.hpp"

#include <algorithm>

#include "protocols/base/modbus.hpp"

namespace cabinetd::sim {

Wire::Wire(Cabinet& cabinet, WireSettings wire_settings)
    : settings{wire_settings}, cabinet_{cabinet}, random_{wire_settings.seed} {}

void Wire::advance_to(WireTime time) {
  if (!request_.empty() && end_of_request() <= time) {
    age_cabinet_to(end_of_request());
    deliver_request();
  }
  age_cabinet_to(time);
  now_ = std::max(now_, time);
}

std::optional<WireTime> Wire::next_event() const {
  std::optional<WireTime> next;
  if (!request_.empty()) {
    next = end_of_request();
  }
  const auto coming = std::ranges::upper_bound(to_master_, now_, {}, &TimedByte::at);
  if (coming != to_master_.end()) {
    next = std::min(next.value_or(coming->at), coming->at);
  }
  return next;
}

void Wire::send(ByteView bytes) {
  if (bytes.empty()) {
    return;
  }
  const WireTime start = std::max(now_, master_busy_until_);
  master_busy_until_ = start + time_of(bytes.size());
  // While it drives the line, the master cannot hear a pack.
  if (start < packs_busy_until_) {
    std::erase_if(to_master_, [&](const TimedByte& byte) {
      const WireTime on_wire = byte.at - settings.latency;
      return on_wire > start && on_wire < master_busy_until_ + time_of(1);
    });
  }
  for (std::size_t index = 0; index < bytes.size(); ++index) {
    const bool collides = start + time_of(index) < packs_busy_until_;
    const std::uint8_t heard = collides ? garbage() : with_noise(bytes[index]);
    if (request_.size() <= modbus::longest_frame_bytes) {
      request_.push_back(heard);
    }
    if (settings.echo) {
      queue_for_master(start + time_of(index + 1), heard);
    }
  }
}

std::vector<TimedByte> Wire::receive() {
  const auto coming = std::ranges::upper_bound(to_master_, now_, {}, &TimedByte::at);
  std::vector<TimedByte> arrived{to_master_.begin(), coming};
  to_master_.erase(to_master_.begin(), coming);
  return arrived;
}

Bytes Wire::exchange(ByteView request, WireTime timeout) {
  receive();
  send(request);
  const WireTime sent = master_busy_until_;
  WireTime deadline = sent + timeout;
  Bytes reply;
  while (now_ < deadline) {
    advance_to(std::min(next_event().value_or(deadline), deadline));
    for (const TimedByte& byte : receive()) {
      if (byte.at > sent + settings.latency) {
        reply.push_back(byte.value);
        deadline = byte.at + modbus::frame_gap(settings.baud);
      }
    }
  }
  return reply;
}

WireTime Wire::time_of(std::size_t bytes) const { return modbus::wire_time(bytes, settings.baud); }

WireTime Wire::end_of_request() const {
  return master_busy_until_ + modbus::frame_gap(settings.baud);
}

void Wire::age_cabinet_to(WireTime time) {
  while (aged_to_ + firmware::step_period <= time) {
    age_cabinet_by(firmware::step_period);
  }
}

void Wire::age_cabinet_by(WireTime time) {
  aged_to_ += time;
  age_owed_ms_ += settings.speed * static_cast<double>(time.count()) / 1000;
  const std::chrono::milliseconds whole{static_cast<std::int64_t>(age_owed_ms_)};
  age_owed_ms_ -= static_cast<double>(whole.count());
  cabinet_.advance(whole);
}

void Wire::deliver_request() {
  constexpr auto quickest = WireTime{200};
  constexpr auto choices = static_cast<std::uint64_t>((native::reply_deadline - quickest).count());
  std::vector<Reply> replies;
  for (std::size_t index = 0; index < cabinet_.size(); ++index) {
    Pack& pack = cabinet_.pack(index);
    const ByteView bytes = pack.plugged ? pack.answer(request_) : ByteView{};
    if (!bytes.empty()) {
      const WireTime start = end_of_request() + quickest + WireTime{random_.below(choices)};
      replies.push_back({start, {bytes.begin(), bytes.end()}});
    }
  }
  request_.clear();
  cabinet_.settle_chain();
  if (replies.empty()) {
    return;
  }
  const Reply heard = replies.size() == 1 ? replies.front() : collide(replies);
  for (std::size_t index = 0; index < heard.bytes.size(); ++index) {
    queue_for_master(heard.start + time_of(index + 1), with_noise(heard.bytes[index]));
  }
  for (const Reply& reply : replies) {
    packs_busy_until_ = std::max(packs_busy_until_, reply.start + time_of(reply.bytes.size()));
  }
}

Wire::Reply Wire::collide(const std::vector<Reply>& replies) {
  if (settings.collisions == Collisions::nearer_wins ||
      (settings.collisions == Collisions::mixed && random_.chance(0.5))) {
    return replies.front();
  }
  // Whoever starts first is heard clearly until the next driver comes on.
  std::vector<Reply> by_start = replies;
  std::ranges::stable_sort(by_start, {}, &Reply::start);
  Reply heard = by_start.front();
  WireTime end{};
  for (const Reply& reply : replies) {
    end = std::max(end, reply.start + time_of(reply.bytes.size()));
  }
  const auto bytes_until = [&](WireTime time) {
    return static_cast<std::size_t>((time - heard.start) / time_of(1));
  };
  heard.bytes.resize(std::max(heard.bytes.size(), bytes_until(end)));
  for (std::size_t index = bytes_until(by_start[1].start); index < heard.bytes.size(); ++index) {
    heard.bytes[index] = garbage();
  }
  return heard;
}

std::uint8_t Wire::with_noise(std::uint8_t byte) {
  const bool flips = settings.noise > 0 && random_.chance(settings.noise);
  return flips ? static_cast<std::uint8_t>(byte ^ 1U << random_.below(8)) : byte;
}

std::uint8_t Wire::garbage() { return static_cast<std::uint8_t>(random_.below(256)); }

void Wire::queue_for_master(WireTime end_of_byte, std::uint8_t value) {
  const WireTime at = end_of_byte + settings.latency;
  to_master_.insert(std::ranges::upper_bound(to_master_, at, {}, &TimedByte::at), {at, value});
}

}  // namespace cabinetd::sim
