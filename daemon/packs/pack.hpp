#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "protocols/native_master/messages.hpp"

namespace cabinetd {

class ApiBackend;
class DaemonClient;
struct PackReply;

/// A native pack's registers. Each call waits for the bus. A request whose reply is lost is sent
/// again, so each must be safe to repeat.
class Pack {
 public:
  /// Within the daemon. `typed` is ADDRESS, BUS:ADDRESS or an ID. Throws a Refusal unless it is a
  /// native pack that answers, and so does each call that fails.
  Pack(ApiBackend& backend, std::string typed);
  /// From cabinetctl. Throws as `daemon` does.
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
  void identify();
  [[nodiscard]] PackReply exchange(const native::Request& request) const;

  std::function<PackReply(const std::string& pack, const native::Request&)> exchange_once_;
  std::string id_;
  std::string name_;
  std::string board_;
};

}  // namespace cabinetd
