#pragma once

#include <optional>

#include <boost/json/array.hpp>
#include <boost/json/object.hpp>
#include <boost/json/value.hpp>

#include "protocols/pack_reading.hpp"

namespace cabinetd {

/// The keys that a pack has in the status, as far as one reading gives them. Unknown is null.
boost::json::object reading_json(const PackReading& reading);

const char* name_of(SensorRole role);

boost::json::array names_json(ConditionSet conditions);

template <typename Value>
boost::json::value or_null(const std::optional<Value>& value) {
  return value ? boost::json::value(*value) : boost::json::value(nullptr);
}

template <typename Unit>
boost::json::value or_null(const std::optional<Quantity<Unit>>& value, Quantity<Unit> unit) {
  return value ? boost::json::value(value->in(unit)) : boost::json::value(nullptr);
}

}  // namespace cabinetd
