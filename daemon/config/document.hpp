#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace cabinetd::yaml {

/// A YAML value, with its aliases and merge keys resolved.
struct Element {
  enum class Kind : std::uint8_t { empty, scalar, list, mapping };

  Kind kind = Kind::empty;
  int line = 1;     ///< Within a mapping, the line of the key.
  std::string key;  ///< Within a mapping, in lower case.
  std::string text;
  std::vector<Element> children;
};

/// Parses one document. Refuses repeated keys, tags, runaway nesting and runaway aliases.
Element parse_document(std::string_view text, std::string_view file);

}  // namespace cabinetd::yaml
