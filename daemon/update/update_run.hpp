#pragma once

#include <functional>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "daemon/history/event.hpp"
#include "daemon/update/pack_line.hpp"
#include "daemon/update/update_file.hpp"

namespace cabinetd {

/// One update from its first pack to its last, or to the first that fails.
class UpdateRun {
 public:
  /// Told of each change. A pack stands aside from the control step after the report says so.
  using Publish = std::function<void(const UpdateReport&)>;

  UpdateRun(ApiBackend& backend, EventLog& events, UpdateClock& clock, UpdateOrder order,
            UpdateReport planned, Publish publish);

  /// Never throws.
  void operator()(const std::stop_token& stop);

 private:
  struct Updated {
    PackProgress* pack;
    std::shared_ptr<const PackReading> before;
  };

  void take_turn(PackProgress& pack);
  [[nodiscard]] PackLine::Obstacle why_skip(PackLine& line);
  void stand_aside(PackLine& line, PackProgress& pack);
  void await_return(PackLine& line, PackProgress& pack, const PackReading* before);
  /// A fault of the new firmware may take a while to show.
  PackLine::Obstacle check_those_updated(const Decision& decision);
  void await_those_updated(PackLine line);
  void fail(PackProgress& pack, const std::string& cause);

  void await(PackLine& line, PackProgress& pack, Duration patience,
             const std::function<PackLine::Obstacle(const PackState&, const Decision&)>& look);
  void show(PackProgress& pack, UpdateStage stage, std::string reason = {});
  void record(Event event);

  ApiBackend& backend_;
  EventLog& events_;
  UpdateClock& clock_;
  UpdateOrder order_;
  UpdateReport report_;
  Publish publish_;
  std::stop_token stop_;
  std::vector<Updated> updated_;
  PackProgress* to_blame_ = nullptr;  ///< One of `updated_` that is silent or at fault.
};

}  // namespace cabinetd
