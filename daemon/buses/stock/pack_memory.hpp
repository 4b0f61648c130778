#pragma once

#include <map>
#include <optional>

#include "protocols/instant.hpp"
#include "protocols/pack/stock_protocol.hpp"

namespace cabinetd {

/// Which of the commands that a pack need not know it has answered, what it said to those that are
/// asked only now and then, and when each is next due.
class PackMemory {
 public:
  [[nodiscard]] bool never_asked(int command) const { return !commands_.contains(command); }
  [[nodiscard]] bool has_answered(int command) const;
  [[nodiscard]] bool is_due(int command, Instant now) const;

  void answered(const StockQuery& query, const PackReading& said, Instant now);
  void unanswered(int command, Instant now);

  /// Fills in what `reading` lacks from the answers that are still fresh.
  void complete(PackReading& reading, Instant now) const;

 private:
  struct Command {
    std::optional<PackReading> said;
    Instant stale_at;
    Instant due_at;
    Duration backoff{};
  };

  std::map<int, Command> commands_;
};

}  // namespace cabinetd
