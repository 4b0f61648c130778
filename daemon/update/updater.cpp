#include "daemon/update/updater.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include <fmt/format.h>

#include "daemon/api/routes.hpp"
#include "daemon/http/message.hpp"
#include "daemon/update/checks.hpp"
#include "daemon/update/update_run.hpp"

namespace cabinetd {
namespace {

class RealClock : public UpdateClock {
 public:
  [[nodiscard]] Instant now() const override { return std::chrono::steady_clock::now(); }
  void sleep(Duration time) override { std::this_thread::sleep_for(time); }
};

std::optional<native::FirmwareIdentity> ask_firmware(PackLine line) {
  try {
    return line.firmware();
  } catch (const UpdateFailure&) {
    return std::nullopt;
  }
}

struct Installed {
  std::optional<std::string> board;
  std::optional<std::string> version;
};

/// Soon after a start the bus has not yet learnt it of every pack.
Installed installed_in(const PackState& state, const PackLine& line) {
  if (state.reading && state.reading->board) {
    return {state.reading->board, state.reading->firmware_version};
  }
  const auto firmware = state.native && state.online ? ask_firmware(line) : std::nullopt;
  return firmware ? Installed{firmware->board, firmware->version} : Installed{};
}

/// None of `packs` can be updated.
Refusal refusal_for(const std::vector<PackProgress>& packs, const std::string& board,
                    bool any_of_that_board) {
  std::set<std::string> told;
  std::vector<std::string> examples;
  for (const PackProgress& pack : packs) {
    if (told.insert(pack.reason).second) {
      examples.push_back(fmt::format("{}: {}", pack.name, pack.reason));
    }
  }
  return {any_of_that_board ? 409 : 400,
          fmt::format("the image is for the board {}, and no pack can take it{}{}", board,
                      packs.empty() ? "" : "; ", fmt::join(examples, "; "))};
}

}  // namespace

UpdateClock& real_update_clock() {
  static RealClock clock;
  return clock;
}

void Updater::start(UpdateOrder order) {
  const std::scoped_lock one_at_a_time{start_mutex_};
  const std::shared_ptr<const Decision> decision = backend_.status()->decision;
  const std::string pack_id = order.pack ? pack_named(*order.pack, *decision).id : "";
  if (const UpdateReport present = report(); present.state == UpdateReport::State::running) {
    if (present.checksum == order.file.header().checksum && pack_id == ordered_pack_id_) {
      return;
    }
    throw Refusal{409, fmt::format("another update, of {} to {}, is under way", present.board,
                                   present.version)};
  }
  if (!decision->cabinet.last_totals && !decision->cabinet.alarms.has(Condition::no_packs)) {
    throw Refusal{409, "the daemon is still looking for its packs; try again in a few seconds"};
  }
  ordered_pack_id_ = pack_id;
  UpdateReport planned{.state = UpdateReport::State::running,
                       .board = order.file.board(),
                       .version = order.file.version(),
                       .checksum = order.file.header().checksum,
                       .packs = plan(order, *decision)};

  const auto publish = [this](const UpdateReport& changed) {
    const std::scoped_lock lock{report_mutex_};
    report_ = changed;
  };
  publish(planned);
  thread_ = std::jthread{
      UpdateRun{backend_, events_, clock_, std::move(order), std::move(planned), publish}};
}

std::vector<PackProgress> Updater::plan(const UpdateOrder& order, const Decision& decision) {
  std::vector<PackProgress> packs;
  std::ptrdiff_t in_bootloaders = 0;
  bool any_of_that_board = false;
  for (const PackState& state : decision.packs) {
    if (order.pack && state.id != ordered_pack_id_) {
      continue;
    }
    PackProgress pack{.id = state.id, .name = state.name, .bus = state.place.bus};
    const auto [board, version] = installed_in(state, {backend_, clock_, pack});
    any_of_that_board = any_of_that_board || board == order.file.board();
    // If it has this very image and is unhealthy, it must stop the update rather than be skipped.
    const bool may_have_it =
        state.online && board == order.file.board() && version == order.file.version();
    if (auto reason = why_not_updatable(state, board, order); reason && !may_have_it) {
      pack.stage = UpdateStage::skipped;
      pack.reason = std::move(*reason);
    }
    // They are out of service, and once back they can stand in for the others.
    packs.insert(state.in_bootloader ? packs.begin() + in_bootloaders++ : packs.end(), pack);
  }

  const auto first = std::ranges::find(packs, UpdateStage::waiting, &PackProgress::stage);
  if (first == packs.end()) {
    throw refusal_for(packs, order.file.board(), any_of_that_board);
  }
  const PackLine line{backend_, clock_, *first};
  if (!order.force && is_last_to_carry(line.state_in(decision), decision)) {
    const auto firmware = ask_firmware(line);
    if (!firmware || firmware->image_checksum != order.file.header().checksum) {
      throw Refusal{409, fmt::format("{}: it {}", first->name, last_to_carry_words)};
    }
  }
  return packs;
}

UpdateReport Updater::report() const {
  const std::scoped_lock lock{report_mutex_};
  return report_;
}

std::set<std::string> Updater::standing_aside() const {
  const std::scoped_lock lock{report_mutex_};
  std::set<std::string> ids;
  for (const PackProgress& pack : report_.packs) {
    if (pack.stage >= UpdateStage::standing_aside && pack.stage <= UpdateStage::restarting) {
      ids.insert(pack.id);
    }
  }
  return ids;
}

}  // namespace cabinetd
