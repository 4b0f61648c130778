#pragma once

#include <optional>
#include <vector>

#include "protocols/instant.hpp"
#include "protocols/inverter/rs485/request_clue.hpp"
#include "protocols/inverter/rs485/rs485_protocol.hpp"

namespace cabinetd {

struct Rs485Verdict {
  const Rs485Protocol* protocol = nullptr;
  int baud = 0;
  std::vector<Bytes> requests;  ///< Those that decided it. Remember them with it.

  bool operator==(const Rs485Verdict&) const = default;
};

/// Tells an inverter's protocol and speed from its requests alone. A wrong guess would pass every
/// checksum, so it would rather stay undecided. Any call may change `baud()` and `verdict()`.
class Rs485Detector {
 public:
  /// A remembered verdict answers from the first request that fits it. With `fixed_baud` no other
  /// speed is tried, and a verdict from another speed is forgotten.
  explicit Rs485Detector(Instant now, std::optional<Rs485Verdict> remembered = std::nullopt,
                         std::optional<int> fixed_baud = std::nullopt);

  /// Takes each request from the scanner. Returns the protocol that may answer it, or null for
  /// silence. Go by this and not by `verdict()`: a request that does not fit gets no answer.
  const Rs485Protocol* hear_request(ByteView request, Instant now);
  /// Bytes arrived that ended no request. Pieces of a good one do no harm.
  void hear_noise(Instant now);
  /// Call about once a second.
  void tick(Instant now);

  /// The speed to listen at.
  [[nodiscard]] int baud() const { return baud_; }
  /// Empty while undecided.
  [[nodiscard]] const std::optional<Rs485Verdict>& verdict() const { return verdict_; }

 private:
  /// Something that keeps happening.
  struct Spell {
    Instant first;
    Instant latest;
  };
  struct Heard {
    Bytes request;
    rs485::Clue clue;
    Spell when;
  };

  static Duration prolong(std::optional<Spell>& spell, Instant now, Duration longest_pause);
  bool verdict_covers(const Bytes& request, const rs485::Clue& clue, Instant now);
  void note(const Bytes& request, const rs485::Clue& clue, Instant now);
  [[nodiscard]] const Rs485Protocol* only_explanation(Instant now) const;
  void decide(const Rs485Protocol* protocol, Instant now);
  void start_over();
  void try_other_baud(Instant now);

  int baud_;
  bool baud_is_fixed_;
  std::optional<Rs485Verdict> verdict_;
  std::vector<Heard> heard_;  ///< The different requests of late, while undecided.

  Instant baud_tried_at_;
  std::optional<Instant> any_request_at_;  ///< At this speed, to any address.
  std::optional<Spell> noise_;

  Instant fitted_at_;
  std::optional<Instant> confirmed_at_;  ///< When a request last pointed to the verdict.
  std::optional<Spell> misfits_;         ///< Since then.
};

}  // namespace cabinetd
