#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace cabinetd::yaml {

/// A YAML value, with its aliases and merge keys resolved.
struct Node {
  enum class Kind : std::uint8_t { empty, scalar, list, mapping };

  Kind kind = Kind::empty;
  int line = 1;     ///< Within a mapping, the line of the key.
  std::string key;  ///< Within a mapping, in lower case.
  std::string text;
  std::vector<Node> children;
};

/// Parses one document. Refuses repeated keys, tags, runaway nesting and runaway aliases.
Node parse_document(std::string_view text, std::string_view file);

}  // namespace cabinetd::yaml
