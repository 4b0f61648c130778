#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "daemon/cabinet/bus_snapshot.hpp"
#include "protocols/pack/stock_protocol.hpp"

namespace cabinetd {

/// Which pack may use a serial number as its ID. Factories repeat them, so all buses share one.
class SerialClaims {
 public:
  /// Succeeds if nobody holds the number, or a pack that has just appeared finds its holder silent:
  /// that is one pack which has been moved.
  void claim(const std::string& serial, const std::string& place, bool just_appeared);
  void fall_silent(const std::string& place);
  void release(const std::string& place);
  [[nodiscard]] bool holds(const std::string& serial, const std::string& place) const;

 private:
  struct Holder {
    std::string place;
    bool answering = true;
  };

  mutable std::mutex mutex_;
  std::map<std::string, Holder> holders_;
};

/// The packs that one bus knows of, with their IDs and their newest readings.
class PackRoster {
 public:
  /// The `listed` addresses are known from the start.
  PackRoster(int bus_number, const std::vector<int>& listed, SerialClaims& claims);
  PackRoster(const PackRoster&) = delete;
  PackRoster& operator=(const PackRoster&) = delete;
  ~PackRoster();

  /// Checks a whole reading against itself, and makes it the pack's newest.
  void publish(int address, Draft draft, Instant read_at);
  void lose(int address);
  void lose_all();
  void forget(const std::string& id);

  [[nodiscard]] bool knows(int address) const { return packs_.contains(address); }
  [[nodiscard]] std::vector<BusPack> packs() const;
  /// The ID of a pack with no serial number.
  [[nodiscard]] std::string place_of(int address) const;

 private:
  struct Entry {
    BusPack pack;
    std::string serial;
    std::optional<Instant> contradicting_since;
    bool current_withheld = false;
  };

  void check_sign(Entry& entry, Draft& draft) const;
  [[nodiscard]] std::string id_of(const Entry& entry) const;

  int bus_number_;
  SerialClaims* claims_;
  std::map<int, Entry> packs_;
};

}  // namespace cabinetd
