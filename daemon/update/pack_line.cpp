#include "daemon/update/pack_line.hpp"

#include <algorithm>
#include <chrono>
#include <future>

namespace cabinetd {
namespace {

constexpr std::chrono::milliseconds look_every{50};
constexpr std::chrono::seconds patience_for_an_answer{10};

}  // namespace

PackLine::Obstacle PackLine::send(const native::Request& request) {
  native::Registers ignored;
  return send(request, ignored);
}

PackLine::Obstacle PackLine::send(const native::Request& request, native::Registers& reply) {
  end_if_stopped();
  try {
    reply = backend_.exchange(bus_, id_, request);
    return std::nullopt;
  } catch (const std::future_error&) {
    return "its bus has gone";
  } catch (const std::runtime_error& error) {
    return error.what();
  }
}

native::Registers PackLine::insist(const native::Request& request) {
  native::Registers reply;
  await(patience_for_an_answer, [&] { return send(request, reply); });
  return reply;
}

native::FirmwareIdentity PackLine::firmware() {
  return native::decode_firmware(insist(native::read_firmware(native::no_address)));
}

void PackLine::await(Duration patience, const std::function<Obstacle()>& look) {
  const Instant deadline = now() + patience;
  while (const Obstacle obstacle = look()) {
    if (now() >= deadline) {
      throw UpdateFailure{*obstacle};
    }
    end_if_stopped();
    clock_.sleep(look_every);
  }
}

const PackState& PackLine::state_in(const Decision& decision) const {
  const auto found = std::ranges::find_if(decision.packs, [this](const PackState& pack) {
    return pack.id == id_ && pack.place.bus == bus_;
  });
  if (found == decision.packs.end()) {
    throw UpdateFailure{"it is no longer on its bus"};
  }
  return *found;
}

void PackLine::end_if_stopped() const {
  if (stop_.stop_requested()) {
    throw UpdateFailure{"the daemon is stopping"};
  }
}

}  // namespace cabinetd
