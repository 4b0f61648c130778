#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "daemon/storage/roster_store.hpp"
#include "protocols/instant.hpp"
#include "protocols/native_master/messages.hpp"

namespace cabinetd::native {

/// A pack that has an address on this bus.
struct Member {
  /// One miss is noise. Even many are no proof, on a bus so short that they take a moment.
  static constexpr int misses_to_go_silent = 3;
  static constexpr std::chrono::seconds time_to_go_silent{2};

  UniqueId id{};
  std::string id_text = to_text(id);
  std::uint8_t address = no_address;
  std::uint16_t flags = 0;
  bool heard = false;          ///< Since the daemon started.
  bool knows_address = false;  ///< It has been claimed with `address`.

  std::shared_ptr<const PackReading> reading;
  Instant read_at;
  bool read_in_bootloader = false;
  int misses = 0;        ///< Exchanges since its last answer.
  int failed_reads = 0;  ///< At its own address, in a row, whatever the claims between them did.
  bool had_last_try = false;  ///< Since its last answer.
  std::optional<std::size_t> cells;
  std::optional<FirmwareIdentity> firmware;
  bool firmware_due = true;  ///< It may have restarted since that was read.
  Instant firmware_asked_at;

  [[nodiscard]] bool has_dip_address() const { return (flags & flag::address_from_dip) != 0; }
  [[nodiscard]] bool answering(Instant now) const {
    return reading && (misses < misses_to_go_silent || now - read_at < time_to_go_silent);
  }
  [[nodiscard]] bool is_alone_at_its_address() const { return knows_address && failed_reads == 0; }
  /// It answers by its ID but not at its address, as when its DIP switches have been moved.
  [[nodiscard]] bool has_strayed() const {
    return misses == 0 && failed_reads >= misses_to_go_silent;
  }
  /// Its last few exchanges have failed, or the roll call has, if it is known from the store alone.
  [[nodiscard]] bool missing() const { return misses >= (heard ? misses_to_go_silent : 1); }
};

/// Which pack has which address: the rules for handing them out, kept in step with the store.
class Roster {
 public:
  struct Placement {
    std::optional<std::uint8_t> address;
    Condition refusal = Condition::unknown_pack;  ///< When there is no address.
    bool replaced_a_pack = false;
  };

  /// `addresses` are those to hand out, ascending; empty for 1 to 20. `name` is for the log.
  Roster(std::string name, std::string port, const std::vector<int>& addresses, RosterStore& store);

  /// Finds a pack its address. A newcomer takes the place of a missing pack that was last read
  /// before `missing_since`, because that is what a swap looks like.
  Placement place(const Identity& identity, Instant missing_since);
  /// Gives each pack the address of its position. Every member must be in `order`.
  void renumber(std::span<const UniqueId> order);
  bool forget(const UniqueId& id);

  [[nodiscard]] std::span<Member> members() { return members_; }  ///< By address.
  [[nodiscard]] std::span<const Member> members() const { return members_; }
  [[nodiscard]] Member* find(const UniqueId& id);
  [[nodiscard]] Member* at(std::uint8_t address);
  /// Addresses that the configuration lists, and no pack has.
  [[nodiscard]] std::vector<std::uint8_t> expected_vacancies() const;

 private:
  [[nodiscard]] bool may_use(std::uint8_t address) const;
  [[nodiscard]] bool is_free(std::uint8_t address) const;
  [[nodiscard]] std::optional<std::uint8_t> lowest_free() const;
  Member* choose_replaced(const Identity& newcomer, Instant missing_since);
  Placement place_by_dip(const Identity& identity, Instant missing_since);
  void seat(const Identity& identity, std::uint8_t address);
  void remove(UniqueId id);
  void save();

  std::string name_;
  std::string port_;
  RosterStore& store_;
  bool addresses_are_listed_;
  std::vector<std::uint8_t> pool_;
  std::vector<Member> members_;
};

}  // namespace cabinetd::native
