#include "daemon/http/json_text.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <boost/json/parse.hpp>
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

/// An error may quote a client's bytes, and one that is not UTF-8 would spoil the whole document.
std::string string_text(json::string_view string) {
  const auto beyond_ascii = [](unsigned char byte) { return byte >= 0x80; };
  std::string text = json::serialize(string);
  json::error_code error;
  if (std::ranges::any_of(text, beyond_ascii) && !json::parse(text, error).is_string()) {
    std::ranges::replace_if(text, beyond_ascii, '?');
  }
  return text;
}

void append(std::string& text, const json::value& value) {
  const char* separator = "";
  if (value.is_object()) {
    text += '{';
    for (const auto& member : value.get_object()) {
      text.append(std::exchange(separator, ", ")).append(string_text(member.key())).append(": ");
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
  } else if (value.is_string()) {
    text += string_text(value.get_string());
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
