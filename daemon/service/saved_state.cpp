#include "daemon/service/saved_state.hpp"

#include <algorithm>

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;
using namespace std::chrono_literals;

constexpr int format_version = 1;
constexpr const char* charge_key = "charge";
constexpr const char* maintenance_key = "maintenance";

/// What `read` makes of the stored object, or the default.
template <typename Result>
Result recall(const Memory& memory, const char* key, Result (*read)(const json::object&)) {
  const std::optional<std::string> text = memory.recall(key);
  if (!text) {
    return {};
  }
  try {
    const json::object stored = json::parse(*text).as_object();
    if (stored.at("version") == format_version) {
      return read(stored);
    }
    log::warning("the saved {} state has an unknown version, and is not used", key);
  } catch (const std::exception&) {
    log::warning("the saved {} state cannot be read, and is not used", key);
  }
  return {};
}

void remember(Memory& memory, const char* key, json::object stored) {
  stored["version"] = format_version;
  memory.remember(key, json::serialize(stored));
}

ChargeProgress read_progress(const json::object& stored) {
  const auto count = [&](const char* key) { return stored.at(key).to_number<std::uint32_t>(); };
  ChargeProgress progress{.absorbed_for = std::chrono::seconds{count("absorbed_for_s")},
                          .since_full = std::chrono::seconds{count("since_full_s")},
                          .soc_when_full = count("soc_when_full_hundredths_pct") * 0.01_pct,
                          .forced = stored.at("forced").as_bool()};
  for (const ChargeStage stage : {ChargeStage::absorption, ChargeStage::floating}) {
    if (stored.at("stage").as_string() == name_of(stage)) {
      progress.stage = stage;
    }
  }
  if (stored.contains("voltage_limit_mv")) {
    progress.voltage_limit = count("voltage_limit_mv") * 1_mV;
  }
  return progress;
}

std::set<std::string> read_pack_ids(const json::object& stored) {
  std::set<std::string> ids;
  for (const json::value& id : stored.at("packs").as_array()) {
    ids.emplace(id.as_string());
  }
  return ids;
}

}  // namespace

SavedCharge::SavedCharge(Memory& memory)
    : memory_{memory}, saved_{recall(memory, charge_key, read_progress)} {}

void SavedCharge::save_if_worthwhile(const ChargeProgress& progress) {
  const Voltage voltage_moved =
      progress.voltage_limit.value_or(0_V) - saved_.voltage_limit.value_or(0_V);
  if (progress.stage != saved_.stage || progress.forced != saved_.forced ||
      voltage_moved.magnitude() >= 200_mV || progress.absorbed_for - saved_.absorbed_for >= 5min ||
      progress.since_full - saved_.since_full >= 1h) {
    save(progress);
  }
}

void SavedCharge::save(const ChargeProgress& progress) {
  saved_ = progress;
  json::object stored;
  stored["stage"] = name_of(progress.stage);
  stored["absorbed_for_s"] = progress.absorbed_for / 1s;
  stored["since_full_s"] = progress.since_full / 1s;
  stored["soc_when_full_hundredths_pct"] = progress.soc_when_full / 0.01_pct;
  stored["forced"] = progress.forced;
  if (progress.voltage_limit) {
    stored["voltage_limit_mv"] = *progress.voltage_limit / 1_mV;
  }
  remember(memory_, charge_key, std::move(stored));
}

std::set<std::string> recall_maintenance(const Memory& memory) {
  return recall(memory, maintenance_key, read_pack_ids);
}

void remember_maintenance(Memory& memory, const std::set<std::string>& pack_ids) {
  json::object stored;
  stored["packs"] = json::array(pack_ids.begin(), pack_ids.end());
  remember(memory, maintenance_key, std::move(stored));
}

}  // namespace cabinetd
