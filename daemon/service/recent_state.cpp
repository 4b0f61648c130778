#include "daemon/service/recent_state.hpp"

#include <cstdlib>
#include <system_error>

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <fcntl.h>
#include <sys/stat.h>

#include "daemon/links/descriptor.hpp"
#include "daemon/storage/replace_file.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

constexpr int recent_state_version = 1;
/// In more time than this, somebody may have rewired the cabinet.
constexpr std::chrono::seconds recent_for{60};

template <typename Type, typename Wanted>
concept Either = std::same_as<std::remove_const_t<Type>, Wanted>;

// Each type's fields, named once for writing and reading. Quantities are in their smallest steps.

void each_field(Either<SensorTemperature> auto& sensor, auto visit) {
  visit("role", sensor.role);
  visit("value", sensor.value);
}

void each_field(Either<PackReading> auto& reading, auto visit) {
  visit("serial_number", reading.serial_number);
  visit("chemistry", reading.chemistry);
  visit("board", reading.board);
  visit("firmware_version", reading.firmware_version);
  visit("voltage", reading.voltage);
  visit("current", reading.current);
  visit("soc", reading.soc);
  visit("soh", reading.soh);
  visit("remaining", reading.remaining);
  visit("full", reading.full);
  visit("cycles", reading.cycles);
  visit("cells", reading.cells);
  visit("temperatures", reading.temperatures);
  visit("enabled", reading.enabled);
  visit("max_current", reading.max_current);
  visit("max_charge_voltage", reading.max_charge_voltage);
  visit("min_discharge_voltage", reading.min_discharge_voltage);
  visit("warnings", reading.warnings);
  visit("protections", reading.protections);
  visit("balancing", reading.balancing);
  visit("limiter_on", reading.limiter_on);
  visit("joining", reading.joining);
  visit("switched_off", reading.switched_off);
  visit("forced", reading.forced);
}

void each_field(Either<BusPack> auto& pack, auto visit) {
  visit("id", pack.id);
  visit("address", pack.address);
  visit("answering", pack.answering);
  visit("reading", pack.reading);
  visit("read_at_ms", pack.read_at);
  visit("in_bootloader", pack.in_bootloader);
}

void each_field(Either<BusSnapshot> auto& bus, auto visit) {
  visit("packs", bus.packs);
  visit("first_sweep_done", bus.first_sweep_done);
  visit("reading_lifetime_ms", bus.reading_lifetime);
}

void each_field(Either<BusMemory> auto& bus, auto visit) {
  visit("port", bus.port);
  visit("protocol", bus.protocol);
  visit("snapshot", bus.snapshot);
}

void each_field(Either<LearntShare> auto& share, auto visit) {
  visit("pack", share.pack_key);
  visit("conductance", share.line.conductance);
  visit("circulating_a", share.line.circulating_a);
  visit("conductance_variance", share.line.conductance_variance);
  visit("covariance", share.line.covariance);
  visit("circulating_variance", share.line.circulating_variance);
}

void each_field(Either<ObedienceWatch::Record> auto& record, auto visit) {
  visit("excess_time_ms", record.excess_time);
  visit("opened_at_ms", record.opened_at);
}

void each_field(Either<RecentState> auto& state, auto visit) {
  visit("saved_at_ms", state.saved_at);
  visit("buses", state.buses);
  visit("shares", state.control.shares.packs);
  visit("drive_a", state.control.shares.drive_a);
  visit("limits", state.control.limits);
  visit("obedience", state.control.obedience);
}

template <typename Type, template <typename...> typename Template>
constexpr bool is_a = false;
template <template <typename...> typename Template, typename... Arguments>
constexpr bool is_a<Template<Arguments...>, Template> = true;

template <typename Type>
json::value stored(const Type& value) {
  if constexpr (std::is_arithmetic_v<Type> || std::same_as<Type, std::string>) {
    return json::value(value);
  } else if constexpr (std::is_enum_v<Type>) {
    return static_cast<int>(value);
  } else if constexpr (is_a<Type, Quantity>) {
    return value / Type::from_steps(1);
  } else if constexpr (std::same_as<Type, ConditionSet>) {
    return value.bits();
  } else if constexpr (std::same_as<Type, Duration>) {
    return value / std::chrono::milliseconds{1};
  } else if constexpr (std::same_as<Type, Instant>) {
    return stored(value.time_since_epoch());
  } else if constexpr (is_a<Type, std::optional> || is_a<Type, std::shared_ptr>) {
    return value ? stored(*value) : nullptr;
  } else if constexpr (is_a<Type, PerDirection>) {
    return json::array{stored(value.charge), stored(value.discharge)};
  } else if constexpr (is_a<Type, std::vector>) {
    json::array array;
    for (const auto& item : value) {
      array.push_back(stored(item));
    }
    return array;
  } else {
    json::object object;
    each_field(value, [&](const char* key, const auto& field) { object[key] = stored(field); });
    return object;
  }
}

/// Throws if `from` has another shape.
template <typename Type>
void restore(const json::value& from, Type& value) {
  if constexpr (std::same_as<Type, bool>) {
    value = from.as_bool();
  } else if constexpr (std::is_arithmetic_v<Type>) {
    value = from.to_number<Type>();
  } else if constexpr (std::same_as<Type, std::string>) {
    value = std::string_view{from.as_string()};
  } else if constexpr (std::is_enum_v<Type>) {
    value = static_cast<Type>(from.to_number<std::uint8_t>());
  } else if constexpr (is_a<Type, Quantity>) {
    value = Type::from_steps(from.to_number<std::int32_t>());
  } else if constexpr (std::same_as<Type, ConditionSet>) {
    value = ConditionSet::from_bits(from.to_number<std::uint64_t>());
  } else if constexpr (std::same_as<Type, Duration> || std::same_as<Type, Instant>) {
    constexpr std::int64_t century_ms = 100LL * 365 * 24 * 3600 * 1000;
    value = Type{std::chrono::milliseconds{
        std::clamp(from.to_number<std::int64_t>(), std::int64_t{0}, century_ms)}};
  } else if constexpr (is_a<Type, std::optional>) {
    if (!from.is_null()) {
      restore(from, value.emplace());
    }
  } else if constexpr (is_a<Type, std::shared_ptr>) {
    if (!from.is_null()) {
      auto made = std::make_shared<std::remove_const_t<typename Type::element_type>>();
      restore(from, *made);
      value = std::move(made);
    }
  } else if constexpr (is_a<Type, PerDirection>) {
    restore(from.at(0), value.charge);
    restore(from.at(1), value.discharge);
  } else if constexpr (is_a<Type, std::vector>) {
    for (const json::value& item : from.as_array()) {
      restore(item, value.emplace_back());
    }
  } else {
    each_field(value, [&](const char* key, auto& field) { restore(from.at(key), field); });
  }
}

/// /dev/shm is open to all, and this file steers the limits.
bool is_ours(const Descriptor& file, struct stat& facts) {
  return file.is_open() && fstat(file.get(), &facts) == 0 && S_ISREG(facts.st_mode) &&
         facts.st_uid == geteuid() && (facts.st_mode & (S_IWGRP | S_IWOTH)) == 0;
}

}  // namespace

std::string to_text(const RecentState& state) {
  json::value document = stored(state);
  document.as_object()["version"] = recent_state_version;
  return json::serialize(document);
}

std::optional<RecentState> recent_state_from(std::string_view text, Instant now) {
  try {
    const json::value document = json::parse(text, {}, {.allow_invalid_utf8 = true});
    if (document.at("version") != recent_state_version) {
      return std::nullopt;
    }
    RecentState state;
    restore(document, state);
    std::erase_if(state.buses, [](const BusMemory& bus) { return !bus.snapshot; });
    if (state.saved_at <= now && now - state.saved_at <= recent_for) {
      return state;
    }
  } catch (const std::exception&) {
    log::warning("the state from before the restart cannot be read, and is not used");
  }
  return std::nullopt;
}

RecentStateFile::RecentStateFile(const std::filesystem::path& state_dir) {
  const char* runtime_dir = std::getenv("RUNTIME_DIRECTORY");
  file_ = runtime_dir != nullptr ? std::filesystem::path{runtime_dir} / "recent.json"
                                 : std::filesystem::path{fmt::format(
                                       "/dev/shm/cabinetd-{:016x}.json", hash_value(state_dir))};
}

RecentState RecentStateFile::load(Instant now) const {
  const Descriptor file{open(file_.c_str(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC)};
  struct stat facts{};
  if (!is_ours(file, facts)) {
    return {};
  }
  std::string text(static_cast<std::size_t>(facts.st_size), ' ');
  return read(file.get(), text.data(), text.size()) == facts.st_size
             ? recent_state_from(text, now).value_or(RecentState{})
             : RecentState{};
}

void RecentStateFile::save(const RecentState& state) {
  if (const std::error_code error = replace_file(file_, to_text(state), 0600)) {
    outage_.began(fmt::format("cannot write {}: {}", file_.string(), error.message()));
  } else {
    outage_.ended();
  }
}

}  // namespace cabinetd
