#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "protocols/pack/stock_family.hpp"
#include "protocols/pack/stock_protocol.hpp"

namespace cabinetd {

/// Finds messages in a stream, whatever lies between them.
class StockReceiver {
 public:
  explicit StockReceiver(const StockProtocol& protocol) : protocol_{&protocol} {}

  /// The messages that end in `bytes`. Noise that looks like the start of one holds none back.
  std::vector<StockMessage> feed(ByteView bytes, bool ended = false);
  void reset() { pending_.clear(); }

 private:
  const StockProtocol* protocol_;
  Bytes pending_;
};

/// One request, and what the messages that follow it come to.
class Exchange {
 public:
  enum class State : std::uint8_t { waiting, partly_answered, answered, refused, not_understood };

  /// `draft` holds what earlier exchanges of the same reading have said.
  Exchange(const StockProtocol& protocol, StockMessage request, Draft draft = {});

  /// What is not the answer leaves the exchange open, since the answer may yet follow.
  void hear(const StockMessage& message);

  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] bool open() const {
    return state_ == State::waiting || state_ == State::partly_answered;
  }
  [[nodiscard]] const StockMessage& request() const { return request_; }
  [[nodiscard]] const Draft& draft() const { return draft_; }
  /// Why a reply was not taken. Empty if none came.
  [[nodiscard]] const std::string& problem() const { return problem_; }

 private:
  const StockProtocol* protocol_;
  StockMessage request_;
  Draft draft_;
  State state_ = State::waiting;
  std::string problem_;
};

/// A request of ours, as it is heard.
StockMessage request_message(const StockProtocol& protocol, std::uint8_t address, int command,
                             int form = 0);

/// The exchange that a reply answers, among those that we would begin. For a request that was
/// missed, or that was never sent.
std::optional<Exchange> guess_exchange(const StockProtocol& protocol,
                                       std::span<const StockMessage> replies);

/// Decodes a recording with `variant`, or else with the one of its family that the bytes are in.
/// `request` may be empty. Throws BadReply unless the reply answers or refuses the request.
Exchange decode_exchange(const StockFamily& family, const StockVariant& variant, ByteView request,
                         ByteView reply);

/// Whether a current of some size runs against the pack's own state flags.
bool current_contradicts_state(const Draft& draft);

}  // namespace cabinetd
