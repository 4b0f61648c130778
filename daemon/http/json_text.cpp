#include "daemon/http/json_text.hpp"

#include <cmath>
#include <utility>

#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>
#include <fmt/core.h>

namespace cabinetd {
namespace {

namespace json = boost::json;

void append_number(std::string& text, double number) {
  if (!std::isfinite(number)) {
    text += "null";
  } else if (number == std::trunc(number)) {
    text += fmt::format("{:.1f}", number);
  } else {
    text += fmt::format("{}", number);
  }
}

void append(std::string& text, const json::value& value) {
  const char* separator = "";
  if (value.is_object()) {
    text += '{';
    for (const auto& member : value.get_object()) {
      text.append(std::exchange(separator, ", "))
          .append(json::serialize(member.key()))
          .append(": ");
      append(text, member.value());
    }
    text += '}';
  } else if (value.is_array()) {
    text += '[';
    for (const json::value& element : value.get_array()) {
      text += std::exchange(separator, ", ");
      append(text, element);
    }
    text += ']';
  } else if (value.is_double()) {
    append_number(text, value.get_double());
  } else {
    text += json::serialize(value);
  }
}

}  // namespace

std::string json_text(const json::value& value) {
  std::string text;
  append(text, value);
  return text;
}

}  // namespace cabinetd
