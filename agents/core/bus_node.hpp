#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "agents/core/store.hpp"
#include "protocols/native/register_map.hpp"

namespace cabinetd::firmware {

/// The pack's standing on the bus: its address, its claim, the chain line and its call for
/// attention.
class BusNode {
 public:
  explicit BusNode(BusHardware& hardware);

  [[nodiscard]] const native::UniqueId& id() const { return id_; }
  /// The DIP address, else the stored one, else none. A parked pack does not answer on it.
  [[nodiscard]] std::uint8_t address() const;
  [[nodiscard]] bool parked() const { return parked_; }
  /// The bits of the flags register that tell of address and chain.
  [[nodiscard]] std::uint16_t flags() const;
  /// The registers that say which pack this is, whichever program runs. None for any other.
  [[nodiscard]] std::optional<std::uint16_t> read_identity(std::uint16_t number,
                                                           std::string_view board) const;
  [[nodiscard]] bool store_failed() const { return record_.failed(); }

  /// Drops the claim.
  void store_address(std::uint8_t address);
  /// Each returns whether this pack is to answer.
  bool hear_search(std::uint32_t token, const native::KeyPrefix& prefix, bool ignore_chain);
  bool hear_claim(std::uint32_t token, const native::UniqueId& id, std::uint8_t address);
  void follow_chain();
  void restart();

  /// The paths that have opened by themselves since the master last read the flags.
  PerDirection<bool> attention;

 private:
  void save(std::uint8_t address);
  void drop_claim_unless(std::uint32_t token);

  BusHardware& hardware_;
  native::UniqueId id_;
  AddressRecord record_;
  std::uint8_t stored_address_;
  std::uint32_t claim_token_ = 0;  ///< 0 while unclaimed.
  bool parked_ = false;
  bool chain_was_busy_ = false;
};

}  // namespace cabinetd::firmware
