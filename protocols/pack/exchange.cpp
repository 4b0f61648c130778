#include "protocols/pack/exchange.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace cabinetd {
namespace {

bool differ(std::optional<int> one, std::optional<int> other) {
  return one && other && one != other;
}

Exchange hear_all(Exchange exchange, std::span<const StockMessage> messages) {
  for (const StockMessage& message : messages) {
    exchange.hear(message);
  }
  return exchange;
}

/// Empty if the bytes are not in this protocol's framing at all.
std::optional<Exchange> decode_as(const StockProtocol& protocol, ByteView request, ByteView reply) {
  std::vector<StockMessage> replies = StockReceiver{protocol}.feed(reply, true);
  std::erase_if(replies, [](const StockMessage& message) { return message.is_request; });
  if (replies.empty()) {
    return std::nullopt;
  }
  if (request.empty()) {
    if (std::optional<Exchange> guess = guess_exchange(protocol, replies)) {
      return guess;
    }
    throw BadReply{"the reply does not show what it answers: give the request too"};
  }
  for (StockMessage& message : StockReceiver{protocol}.feed(request, true)) {
    if (message.is_request) {
      return hear_all(Exchange{protocol, std::move(message)}, replies);
    }
  }
  throw BadReply{"the request is not a whole request of this protocol with a good checksum"};
}

}  // namespace

std::vector<StockMessage> StockReceiver::feed(ByteView bytes, bool ended) {
  const std::size_t seen_before = pending_.size();
  pending_.insert(pending_.end(), bytes.begin(), bytes.end());

  std::vector<StockMessage> messages;
  std::size_t keep_from = pending_.size();
  for (std::size_t offset = 0; offset < pending_.size();) {
    Cut cut = protocol_->cut(ByteView{pending_}.subspan(offset), ended);
    if (cut.needs_more) {
      keep_from = std::min(keep_from, offset);
    }
    offset += cut.message ? cut.size : 1;
    if (cut.message && offset > seen_before) {
      messages.push_back(std::move(*cut.message));
    }
  }
  pending_.erase(pending_.begin(), pending_.begin() + static_cast<std::ptrdiff_t>(keep_from));
  return messages;
}

Exchange::Exchange(const StockProtocol& protocol, StockMessage request, Draft draft)
    : protocol_{&protocol}, request_{std::move(request)}, draft_{std::move(draft)} {}

void Exchange::hear(const StockMessage& message) {
  if (!open() || message.is_request) {
    return;
  }
  if (differ(message.address, request_.address)) {
    problem_ =
        fmt::format("the reply is from address {}, not {}", *message.address, *request_.address);
  } else if (differ(message.command, request_.command)) {
    problem_ = fmt::format("the reply answers command {:02X}, not {:02X}", *message.command,
                           *request_.command);
  } else if (message.refusal != 0) {
    problem_ = fmt::format("the pack refuses the request with code {:02X}", message.refusal);
    state_ = State::refused;
  } else {
    try {
      Draft draft = draft_;
      const Progress progress = protocol_->decode(request_, message, draft);
      draft_ = std::move(draft);
      problem_.clear();
      state_ = progress == Progress::done          ? State::answered
               : progress == Progress::more_frames ? State::partly_answered
                                                   : State::not_understood;
    } catch (const BadReply& bad) {
      problem_ = bad.what();
    }
  }
}

StockMessage request_message(const StockProtocol& protocol, std::uint8_t address, int command,
                             int form) {
  return protocol.cut(protocol.request(address, command, form), true).message.value();
}

std::optional<Exchange> guess_exchange(const StockProtocol& protocol,
                                       std::span<const StockMessage> replies) {
  const auto address = static_cast<std::uint8_t>(replies.front().address.value_or(1));
  for (const StockQuery& query : protocol.queries()) {
    Exchange exchange =
        hear_all(Exchange{protocol, request_message(protocol, address, query.command)}, replies);
    if (exchange.state() != Exchange::State::waiting || replies.front().command == query.command) {
      return exchange;
    }
  }
  return std::nullopt;
}

Exchange decode_exchange(const StockFamily& family, const StockVariant& variant, ByteView request,
                         ByteView reply) {
  std::vector<const StockProtocol*> protocols{variant.protocol};
  for (const StockVariant& other : family.variants) {
    protocols.push_back(other.protocol);
  }
  std::vector<std::string> problems;
  for (const StockProtocol* protocol : protocols) {
    try {
      if (std::optional<Exchange> exchange = decode_as(*protocol, request, reply)) {
        if (!exchange->open() || exchange->problem().empty()) {
          return std::move(*exchange);
        }
        problems.push_back(exchange->problem());
      }
    } catch (const BadReply& bad) {
      problems.emplace_back(bad.what());
    }
  }
  throw BadReply{problems.empty()
                     ? fmt::format("the reply holds no whole {} reply with a good checksum: it is "
                                   "cut short, damaged, only an echo, or in another protocol",
                                   family.name)
                     : problems.front()};
}

bool current_contradicts_state(const Draft& draft) {
  constexpr Current beyond_offset_errors = 2_A;
  return draft.flow && draft.reading.current &&
         flowing(*draft.flow, *draft.reading.current) < -beyond_offset_errors;
}

}  // namespace cabinetd
