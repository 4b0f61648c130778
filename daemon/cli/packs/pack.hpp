#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <boost/json/fwd.hpp>

#include "daemon/http/client.hpp"
#include "protocols/native_master/messages.hpp"

namespace cabinetd::cli {

/// A native pack's registers, through the daemon. A request whose reply is lost is sent again, so
/// each must be safe to repeat.
class Pack {
 public:
  /// `typed` is ADDRESS, BUS:ADDRESS or an ID. Throws unless it is a native pack that answers.
  Pack(const DaemonClient& daemon, std::string typed);

  /// As in `pack 7`.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::string& id() const { return id_; }
  [[nodiscard]] const std::string& board() const { return board_; }

  [[nodiscard]] native::Registers read(std::uint16_t start, std::size_t count) const;
  void write(std::uint16_t start, const native::Registers& values) const;
  /// One exchange, so that no other client's comes between the two.
  [[nodiscard]] native::Registers write_and_read(std::uint16_t write_start,
                                                 const native::Registers& values,
                                                 std::uint16_t read_start, std::size_t count) const;

 private:
  boost::json::value exchange(boost::json::object request) const;

  const DaemonClient* daemon_;
  std::string id_;
  std::string name_;
  std::string board_;
};

/// A pack as the status shows it.
struct ListedPack {
  std::string id;
  std::string place;  ///< BUS:ADDRESS.
  bool native = false;
  bool online = false;
  bool conducts = false;  ///< In either direction.

  [[nodiscard]] bool reachable() const { return native && online; }
  /// Why it is not reachable.
  [[nodiscard]] std::string obstacle() const;
};

/// With those that the daemon hears but has not taken on.
std::vector<ListedPack> list_packs(const DaemonClient& daemon);

/// To every pack on every native bus at once. None answers.
void broadcast(const DaemonClient& daemon, std::uint16_t start, std::uint16_t value);

}  // namespace cabinetd::cli
