#pragma once

#include <functional>
#include <optional>
#include <stdexcept>
#include <stop_token>
#include <string>

#include "daemon/api/backend.hpp"
#include "daemon/update/report.hpp"

namespace cabinetd {

/// Ends an update. Its words follow the pack's name.
struct UpdateFailure : std::runtime_error {
  using runtime_error::runtime_error;
};

/// Tests put simulated time behind it.
class UpdateClock {
 public:
  virtual ~UpdateClock() = default;

  [[nodiscard]] virtual Instant now() const = 0;
  virtual void sleep(Duration time) = 0;
};

/// The updater's way to one pack. Each method throws UpdateFailure once `stop` is requested.
class PackLine {
 public:
  /// What is still in the way, in words; none when nothing is.
  using Obstacle = std::optional<std::string>;

  PackLine(ApiBackend& backend, UpdateClock& clock, const PackProgress& pack,
           std::stop_token stop = {})
      : backend_{backend}, clock_{clock}, id_{pack.id}, bus_{pack.bus}, stop_{std::move(stop)} {}

  /// One try. Returns what went wrong.
  Obstacle send(const native::Request& request);
  /// Tries for longer than a restart or a burst of noise takes, and then throws.
  native::Registers insist(const native::Request& request);
  native::FirmwareIdentity firmware();

  /// Looks again and again. Throws with the last obstacle when `patience` has run out.
  void await(Duration patience, const std::function<Obstacle()>& look);
  [[nodiscard]] Instant now() const { return clock_.now(); }

  /// Throws if the pack has been forgotten.
  [[nodiscard]] const PackState& state_in(const Decision& decision) const;

 private:
  Obstacle send(const native::Request& request, native::Registers& reply);
  void end_if_stopped() const;

  ApiBackend& backend_;
  UpdateClock& clock_;
  std::string id_;
  int bus_;
  std::stop_token stop_;
};

}  // namespace cabinetd
