#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/buses/native/id_search.hpp"
#include "daemon/buses/native/pack_dialogue.hpp"
#include "daemon/buses/native/roster.hpp"
#include "daemon/cabinet/bus_snapshot.hpp"

namespace cabinetd::native {

/// Finds packs and gives them addresses, one exchange at a time.
///
/// A search finds the unclaimed packs. A census is a search under a new token, which finds all: it
/// shows their order in the chain, and flushes out any that sits on another's address.
class Enrolment {
 public:
  Enrolment(std::string name, Roster& roster, PackDialogue& dialogue)
      : name_{std::move(name)}, roster_{roster}, dialogue_{dialogue} {}

  void start_search();
  void start_census();
  /// A census will follow when the bus is next idle, unless there has just been one.
  void want_census() { census_wanted_ = true; }

  [[nodiscard]] bool busy() const { return search_ || found_; }
  /// While busy, the next exchange. While idle, a look for newcomers: call it once in each sweep.
  void step();

  [[nodiscard]] std::vector<UnknownPack> unknown_packs() const;

 private:
  struct Parked {
    UniqueId id{};
    Condition cause = Condition::unknown_pack;
    Instant since;
    Instant checked_at;
    int misses = 0;
  };
  struct Census {
    std::vector<UniqueId> order;
    bool follows_chain = true;
  };

  void idle_step();
  void search_step();
  void enrol(const Identity& identity);
  void refuse(const Identity& identity, Condition cause);
  void check(Parked& parked);
  void check(Member& stray);
  void finish_census();

  std::string name_;
  Roster& roster_;
  PackDialogue& dialogue_;

  std::optional<IdSearch> search_;
  std::optional<Identity> found_;
  std::optional<Census> census_;
  std::vector<Parked> parked_;

  bool heard_a_newcomer_ = false;
  bool census_wanted_ = false;
  std::optional<Instant> last_census_at_;
};

}  // namespace cabinetd::native
