#include "agents/core/bus_node.hpp"

namespace cabinetd::firmware {

BusNode::BusNode(BusHardware& hardware)
    : hardware_{hardware},
      id_{hardware.unique_id()},
      record_{hardware},
      stored_address_{record_.load().value_or(StoredAddress{}).address} {}

std::uint8_t BusNode::address() const {
  const std::uint8_t dip = hardware_.dip_address();
  return dip != native::no_address ? dip : stored_address_;
}

std::uint16_t BusNode::flags() const {
  using namespace native::flag;
  return static_cast<std::uint16_t>(
      (hardware_.dip_address() != native::no_address ? address_from_dip : 0) |
      (hardware_.chain_input_busy() ? chain_busy | chain_was_busy : 0) |
      (chain_was_busy_ ? chain_was_busy : 0));
}

std::optional<std::uint16_t> BusNode::read_identity(std::uint16_t number,
                                                    std::string_view board) const {
  namespace reg = native::reg;
  switch (number) {
    case reg::live_version:
    case reg::identity_version:
      return native::map_version;
    case reg::id_tag:
      return native::tag_of(id_);
    case reg::address:
      return address();
    default:
      break;
  }
  // A number before the first wraps to a huge index.
  if (const auto word = std::size_t{number} - reg::unique_id; word < id_.size()) {
    return id_[word];
  }
  if (const auto word = std::size_t{number} - reg::board_name;
      word < native::board_name_registers) {
    const auto letter = [board](std::size_t index) {
      return static_cast<std::uint8_t>(index < board.size() ? board[index] : 0);
    };
    return join_bytes(letter(2 * word), letter(2 * word + 1));
  }
  return std::nullopt;
}

void BusNode::store_address(std::uint8_t address) {
  save(address);
  drop_claim_unless(0);
}

bool BusNode::hear_search(std::uint32_t token, const native::KeyPrefix& prefix, bool ignore_chain) {
  drop_claim_unless(token);
  return claim_token_ == 0 && (ignore_chain || !hardware_.chain_input_busy()) &&
         prefix.matches(native::search_key_of(id_));
}

bool BusNode::hear_claim(std::uint32_t token, const native::UniqueId& id, std::uint8_t address) {
  drop_claim_unless(token);
  if (id != id_) {
    return false;
  }
  claim_token_ = token;
  parked_ = address == native::no_address;
  if (parked_ || hardware_.dip_address() == native::no_address) {
    save(address);
  }
  return true;
}

void BusNode::follow_chain() {
  const bool input_busy = hardware_.chain_input_busy();
  chain_was_busy_ |= input_busy;
  hardware_.drive_chain_output(input_busy || claim_token_ == 0);
}

void BusNode::restart() {
  claim_token_ = 0;
  parked_ = false;
  chain_was_busy_ = false;
  attention = {};
}

void BusNode::save(std::uint8_t address) {
  // Every start of the master claims every pack, which must not wear the store out.
  if (address != stored_address_ || record_.failed()) {
    stored_address_ = address;
    record_.save({address});
  }
}

void BusNode::drop_claim_unless(std::uint32_t token) {
  if (claim_token_ != 0 && claim_token_ != token) {
    claim_token_ = 0;
    chain_was_busy_ = false;
  }
}

}  // namespace cabinetd::firmware
