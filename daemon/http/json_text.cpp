#include "daemon/http/json_text.hpp"

#include <bit>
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
  std::string text = json::serialize(string);
  for (std::size_t at = 0; at < text.size();) {
    const auto size =
        static_cast<std::size_t>(std::countl_one(static_cast<unsigned char>(text[at])));
    if (size == 0) {
      ++at;
    } else if (json::error_code error;
               json::parse('"' + text.substr(at, size) + '"', error).is_string()) {
      at += size;
    } else {
      text[at++] = '?';
    }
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

boost::json::value text_or_null(const std::string& text) {
  return text.empty() ? boost::json::value{} : boost::json::value(text);
}

}  // namespace cabinetd
