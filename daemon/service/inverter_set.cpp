#include "daemon/service/inverter_set.hpp"

#include <utility>

namespace cabinetd {

void InverterSet::configure(std::span<const InverterConfig> wanted) {
  const std::scoped_lock lock{mutex_};
  std::vector<std::unique_ptr<InverterLink>> old = std::exchange(links_, {});
  links_.resize(wanted.size());
  for (std::size_t index = 0; index < wanted.size(); ++index) {
    for (std::unique_ptr<InverterLink>& link : old) {
      if (link && !links_[index] && link->reconfigure(wanted[index])) {
        links_[index] = std::move(link);
      }
    }
  }
  old.clear();  // First, since a new link may want one of their devices.
  for (std::size_t index = 0; index < wanted.size(); ++index) {
    if (!links_[index]) {
      links_[index] = make_inverter_link(loop_, wanted[index], memory_);
    }
  }
}

std::vector<InverterStatus> InverterSet::update(const std::shared_ptr<const CabinetState>& state) {
  std::vector<InverterStatus> statuses;
  statuses.reserve(links_.size());
  for (const auto& link : links_) {
    link->update(state);
    statuses.push_back(link->status());
  }
  return statuses;
}

Traffic InverterSet::traffic_after(std::size_t inverter, std::uint64_t sequence) const {
  const std::scoped_lock lock{mutex_};
  return inverter < links_.size() ? links_[inverter]->traffic_after(sequence) : Traffic{};
}

}  // namespace cabinetd
