#pragma once

#include <optional>
#include <set>

#include "daemon/buses/stock/line.hpp"
#include "protocols/pack/exchange.hpp"

namespace cabinetd {

/// No wait on a line lasts longer, so that its thread can be stopped promptly.
inline constexpr Duration short_wait = std::chrono::milliseconds{100};

/// Asks one question at a time on an open line, and notes what else it hears.
class StockBus {
 public:
  struct Question {
    int address = 0;
    int command = 0;
    int form = 0;
    Duration timeout{};  ///< For the reply to begin.
  };

  StockBus(Line& line, const StockVariant& variant, int baud);

  /// One short wait at most. True once the variant's pause has been kept.
  [[nodiscard]] bool wait_for_quiet();
  void listen(Duration span);
  /// Returns an exchange that is still open if no whole answer came.
  Exchange ask(const Question& question, Draft draft = {});

  /// The variant's timeout, or less once packs have shown how fast they answer.
  [[nodiscard]] Duration searching_timeout() const;
  /// When a request that was not ours was last heard.
  [[nodiscard]] std::optional<Instant> other_master_at() const { return other_master_at_; }
  /// Whether one was in this variant's dialect, and not merely in its framing.
  [[nodiscard]] bool other_master_shares_dialect() const { return other_master_shares_dialect_; }
  /// Whether that address has answered out of turn since this was last asked.
  bool take_straggler(int address) { return stragglers_.erase(address) > 0; }
  /// Of the last exchange, apart from an echo.
  [[nodiscard]] std::size_t bytes_heard() const { return bytes_heard_; }

 private:
  /// False if nothing came.
  bool hear(Duration timeout, Exchange* exchange);
  [[nodiscard]] Duration wire_time(std::size_t bytes) const;

  Line* line_;
  const StockVariant* variant_;
  int baud_;
  StockReceiver receiver_;
  StockMessage last_request_;
  std::size_t last_request_bytes_ = 0;
  std::size_t bytes_heard_ = 0;
  Instant last_byte_at_;
  std::optional<Instant> waiting_since_;
  std::optional<Duration> slowest_reply_;
  std::optional<Instant> other_master_at_;
  bool other_master_shares_dialect_ = false;
  std::set<int> stragglers_;
};

}  // namespace cabinetd
