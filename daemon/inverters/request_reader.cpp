#include "daemon/inverters/request_reader.hpp"

#include <algorithm>
#include <utility>

namespace cabinetd {
namespace {

/// Matters only until the first exchange has shown whether the adapter echoes.
constexpr std::chrono::milliseconds latest_first_echo{500};

}  // namespace

void InverterRequestReader::expect_echo(Bytes reply, Instant now) {
  reply_ = std::move(reply);
  replied_at_ = now;
  matched_ = 0;
}

InverterRequestReader::Result InverterRequestReader::take(std::uint8_t byte, Instant now) {
  match_echo(byte);
  std::vector<Bytes> requests = scanner_.feed({&byte, 1});
  // Voltronic's reply for one register is, byte for byte, a valid request.
  if (!requests.empty() && (requests.back().size() > matched_ || !may_be_echo(now))) {
    if (!reply_.empty() && adapter_ == Adapter::unknown) {
      adapter_ = Adapter::silent;  // An echo would have come first.
    }
    expect_echo({}, now);
    return {.request = std::move(requests.back())};
  }
  if (reply_.empty() || matched_ < reply_.size()) {
    return {};
  }
  if (requests.empty()) {
    adapter_ = Adapter::echoes;
  }
  expect_echo({}, now);
  scanner_.reset();
  return {.ends_echo = true};
}

/// Falls back to a shorter match, so that a stray byte before the echo does not hide it.
void InverterRequestReader::match_echo(std::uint8_t byte) {
  const ByteView seen = ByteView{reply_}.first(matched_);
  for (matched_ = std::min(matched_ + 1, reply_.size()); matched_ > 0; --matched_) {
    if (reply_[matched_ - 1] == byte &&
        std::ranges::equal(seen.last(matched_ - 1), seen.first(matched_ - 1))) {
      return;
    }
  }
}

bool InverterRequestReader::may_be_echo(Instant now) const {
  return adapter_ == Adapter::echoes ||
         (adapter_ == Adapter::unknown && now - replied_at_ <= latest_first_echo);
}

}  // namespace cabinetd
