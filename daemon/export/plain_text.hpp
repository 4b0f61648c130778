#pragma once

#include <string>
#include <string_view>

namespace cabinetd {

/// Valid UTF-8 on one line, fit for a terminal or a spreadsheet. A `?` stands for each broken byte,
/// each control character, and each character that turns the direction of writing.
std::string plain_text(std::string_view text);

/// The same JSON, with those characters as \u escapes.
std::string plain_json(std::string_view json);

}  // namespace cabinetd
