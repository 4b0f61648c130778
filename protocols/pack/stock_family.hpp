#pragma once

#include <array>
#include <chrono>
#include <span>
#include <string_view>

namespace cabinetd {

class StockProtocol;

struct StockTiming {
  /// From the end of a request to the start of its reply.
  std::chrono::milliseconds reply_timeout{500};
  /// The silence to leave before a request.
  std::chrono::milliseconds pause{0};
  /// Some boards misbehave when they are read more often than this.
  std::chrono::milliseconds shortest_sweep{0};
};

/// One dialect of a stock BMS.
struct StockVariant {
  std::string_view name;
  int default_baud = 9600;
  int lowest_address = 0;
  int highest_address = 0;

  const StockProtocol* protocol = nullptr;
  StockTiming timing;
  /// The speeds at which a scan tries it. None if another variant's scan finds the same packs.
  std::array<int, 2> scan_bauds{};
  /// A pack may answer on every address, so a search stops at the first that it finds.
  bool ignores_address = false;
  /// A pack is master of the bus, and we never transmit.
  bool listens = false;
  /// Another name that recordings give it.
  std::string_view alias;

  /// A search covers as many addresses as four DIP switches give. Higher ones must be listed.
  [[nodiscard]] constexpr int highest_searched() const {
    return highest_address < lowest_address + 15 ? highest_address : lowest_address + 15;
  }
};

struct StockFamily {
  std::string_view name;
  std::span<const StockVariant> variants;  ///< The first is the default.
  /// What to do when one of its packs acts as bus master.
  std::string_view master_cure;
};

std::span<const StockFamily> stock_families();

/// Both throw std::invalid_argument, which lists the names that exist.
const StockFamily& stock_family(std::string_view name);
/// An empty name gives the default.
const StockVariant& stock_variant(const StockFamily& family, std::string_view name);

}  // namespace cabinetd
