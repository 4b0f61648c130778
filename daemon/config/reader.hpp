#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/config/document.hpp"
#include "daemon/config/names.hpp"
#include "protocols/base/units.hpp"

/// Typed access to a YAML file. Whatever does not fit throws a ConfigError with its line.
namespace cabinetd::yaml {

class Mapping;

class Value {
 public:
  static Value from_file(const std::filesystem::path& file);
  /// `file` names the text in errors.
  static Value from_text(std::string_view text, std::string file);

  [[nodiscard]] int line() const { return element_->line; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool is(Element::Kind kind) const { return element_->kind == kind; }
  /// Whether this is that lower-case word, in any case.
  [[nodiscard]] bool is(std::string_view word) const;

  [[noreturn]] void fail(std::string_view cause) const;
  /// Says what the value must be, and what it is.
  [[noreturn]] void fail_as_not(std::string_view wanted) const;

  /// One line, not empty.
  [[nodiscard]] std::string text() const;
  /// Absolute. A relative path counts from the folder of the file.
  [[nodiscard]] std::filesystem::path path() const { return path_from(text()); }
  [[nodiscard]] std::filesystem::path path_from(const std::string& typed) const;
  [[nodiscard]] bool flag() const;
  /// Plain decimal only: a spelling that could mean two things is refused.
  [[nodiscard]] double number(double lowest, double highest) const;
  [[nodiscard]] int integer(int lowest, int highest) const;

  /// A number of `unit`s, which the key's name states.
  template <typename Unit>
  [[nodiscard]] Quantity<Unit> quantity(Quantity<Unit> unit, Quantity<Unit> lowest,
                                        Quantity<Unit> highest) const {
    return unit.times(number(lowest.in(unit), highest.in(unit)));
  }

  /// The index of the name given, in any case. `what` is the kind of thing named.
  [[nodiscard]] std::size_t choice(std::string_view what, const Names& names) const;

  template <typename Options, typename NameOf>
  [[nodiscard]] auto choice(std::string_view what, const Options& options, NameOf name_of) const {
    Names names;
    for (const auto& option : options) {
      names.push_back(std::invoke(name_of, option));
    }
    return options[choice(what, names)];
  }

  [[nodiscard]] std::vector<Value> list() const;

  /// Calls `read`, and then refuses any key that it did not ask for.
  void mapping(const std::function<void(Mapping&)>& read) const;
  /// One key of a mapping, with no regard to the others.
  [[nodiscard]] std::optional<Value> peek(std::string_view key) const;

 private:
  friend class Mapping;

  struct Source {
    std::string file;
    Element root;
  };

  Value(std::shared_ptr<const Source> source, const Element& element, std::string name)
      : source_{std::move(source)}, element_{&element}, name_{std::move(name)} {}

  void expect(Element::Kind kind, std::string_view wanted) const;

  std::shared_ptr<const Source> source_;
  const Element* element_;
  std::string name_;
};

/// Remembers the keys asked for: they are the valid ones, and must outlive it.
class Mapping {
 public:
  std::optional<Value> optional(std::string_view key);
  Value required(std::string_view key) { return one_of({key}); }
  /// For keys of which exactly one must be given.
  Value one_of(const Names& keys);
  /// Exactly as written, and in no error. Empty if the key is absent.
  std::string secret(std::string_view key);

 private:
  friend class Value;

  explicit Mapping(Value value) : value_{std::move(value)} {}

  [[nodiscard]] std::vector<Value> unread() const;

  Value value_;
  Names asked_;
};

}  // namespace cabinetd::yaml
