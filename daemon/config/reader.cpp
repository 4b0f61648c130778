#include "daemon/config/reader.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include <fmt/format.h>

#include "daemon/config/text.hpp"

namespace cabinetd::yaml {
namespace {

/// Some YAML readers take 0400 for octal.
bool has_leading_zero(std::string_view number) {
  if (number.starts_with('-')) {
    number.remove_prefix(1);
  }
  return number.size() > 1 && number[0] == '0' && number[1] >= '0' && number[1] <= '9';
}

bool has_control_character(std::string_view text) {
  return std::ranges::any_of(text, [](unsigned char byte) { return byte < ' '; });
}

}  // namespace

Value Value::from_file(const std::filesystem::path& file) {
  return from_text(decode_text(read_bytes(file), file.string()), file.string());
}

Value Value::from_text(std::string_view text, std::string file) {
  Element root = parse_document(text, file);
  if (root.kind == Element::Kind::empty) {
    fail_at(file, 1, "the file is empty");
  }
  const auto source = std::make_shared<const Source>(Source{std::move(file), std::move(root)});
  return {source, source->root, "the file"};
}

bool Value::is(std::string_view word) const {
  return is(Element::Kind::scalar) && lower_case(element_->text) == word;
}

void Value::fail(std::string_view cause) const { fail_at(source_->file, line(), cause); }

void Value::fail_as_not(std::string_view wanted) const {
  if (is(Element::Kind::empty)) {
    fail(fmt::format("{} has no value: it must be {}", name_, wanted));
  }
  const std::string collection = fmt::format("{} {}", element_->children.empty() ? "an empty" : "a",
                                             is(Element::Kind::list) ? "list" : "mapping");
  fail(fmt::format("{} must be {}, not {}", name_, wanted,
                   is(Element::Kind::scalar) ? in_quotes(element_->text) : collection));
}

void Value::expect(Element::Kind kind, std::string_view wanted) const {
  if (!is(kind)) {
    fail_as_not(wanted);
  }
}

std::string Value::text() const {
  std::string text = element_->text;
  text.erase(text.find_last_not_of(" \n") + 1);
  text.erase(0, text.find_first_not_of(' '));
  if (text.empty() || has_control_character(text)) {
    fail_as_not("one line of text");
  }
  return text;
}

std::filesystem::path Value::path_from(const std::string& typed) const {
  if (typed.empty() || typed.starts_with('~')) {
    fail_as_not("a path written out in full");
  }
  return std::filesystem::absolute(source_->file).parent_path() / typed;
}

bool Value::flag() const {
  if (is("true") || is("yes") || is("on")) {
    return true;
  }
  if (is("false") || is("no") || is("off")) {
    return false;
  }
  fail_as_not("true or false");
}

double Value::number(double lowest, double highest) const {
  const std::string wanted = fmt::format("a number from {} to {}", lowest, highest);
  expect(Element::Kind::scalar, wanted);
  std::string_view digits = element_->text;
  if (digits.starts_with('+')) {
    digits.remove_prefix(1);
  }
  if (has_leading_zero(digits)) {
    fail_as_not(wanted + " with no leading zero");
  }
  double number = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), number);
  if (error == std::errc{} && end != digits.end()) {
    fail_as_not(wanted + " with no unit, comma or space");
  }
  if (error != std::errc{} || std::isnan(number) || number < lowest || number > highest) {
    fail_as_not(wanted);
  }
  return number;
}

int Value::integer(int lowest, int highest) const {
  const double value = number(lowest, highest);
  if (value != std::floor(value)) {
    fail_as_not("a whole number");
  }
  return static_cast<int>(value);
}

std::size_t Value::choice(std::string_view what, const Names& names) const {
  const std::string typed = text();
  const auto found = std::ranges::find(names, lower_case(typed));
  if (found == names.end()) {
    fail(unknown_name(what, typed, names));
  }
  return static_cast<std::size_t>(found - names.begin());
}

std::vector<Value> Value::list() const {
  expect(Element::Kind::list, "a list (each entry starts with \"- \")");
  std::vector<Value> entries;
  entries.reserve(element_->children.size());
  for (const Element& child : element_->children) {
    entries.push_back({source_, child, "an entry of " + name_});
  }
  return entries;
}

void Value::mapping(const std::function<void(Mapping&)>& read) const {
  expect(Element::Kind::mapping, "a mapping (\"key: value\" lines)");
  Mapping keys{*this};
  read(keys);
  for (const Value& unread : keys.unread()) {
    unread.fail(unknown_name("key", unread.name(), keys.asked_));
  }
}

std::optional<Value> Value::peek(std::string_view key) const {
  const auto found = std::ranges::find(element_->children, key, &Element::key);
  if (found == element_->children.end()) {
    return std::nullopt;
  }
  return Value{source_, *found, found->key};
}

std::optional<Value> Mapping::optional(std::string_view key) {
  if (std::ranges::find(asked_, key) == asked_.end()) {
    asked_.push_back(key);
  }
  return value_.peek(key);
}

Value Mapping::one_of(const Names& keys) {
  std::optional<Value> given;
  for (const std::string_view key : keys) {
    if (const auto value = optional(key)) {
      if (given) {
        value->fail(fmt::format(R"(give "{}" or "{}", not both)", given->name(), key));
      }
      given = value;
    }
  }
  if (given) {
    return *given;
  }
  for (const Value& other : unread()) {
    for (const std::string_view key : keys) {
      if (2 * edit_distance(other.name(), key) < key.size()) {
        other.fail(unknown_name("key", other.name(), {key}));
      }
    }
  }
  value_.fail(fmt::format(R"({} lacks the key "{}")", value_.name(), fmt::join(keys, R"(" or ")")));
}

std::string Mapping::secret(std::string_view key) {
  const auto value = optional(key);
  // Within braces, a comma or a missing space turns some of the secret into a key with no value.
  for (const Value& other : unread()) {
    if (other.is(Element::Kind::empty)) {
      other.fail(
          fmt::format("a key has no value. Put a space after each colon, and the {} in "
                      "single quotes.",
                      key));
    }
  }
  if (!value) {
    return {};
  }
  const std::string& text = value->element_->text;
  if (text.empty() || has_control_character(text)) {
    value->fail(fmt::format("{} must be one line of text. Put it in single quotes.", key));
  }
  return text;
}

std::vector<Value> Mapping::unread() const {
  std::vector<Value> values;
  for (const Element& child : value_.element_->children) {
    if (std::ranges::find(asked_, child.key) == asked_.end()) {
      values.push_back({value_.source_, child, child.key});
    }
  }
  return values;
}

}  // namespace cabinetd::yaml
