#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "protocols/text/saved_text.hpp"

/// From a file's bytes, as people's editors save them, to plain text.
namespace cabinetd::yaml {

/// Throws the ConfigError `FILE:LINE: cause`.
[[noreturn]] void fail_at(std::string_view file, int line, std::string_view cause);

/// The bytes of a regular file of at most 1 MiB. Opens nothing else, so it never waits.
std::string read_bytes(const std::filesystem::path& file);

/// UTF-8 with no byte-order mark and LF line ends. Bytes of a legacy code page are passed on,
/// because in a comment they do no harm.
std::string decode_text(std::string bytes, std::string_view file);

/// The number of the line that holds `text[offset]`.
int line_at(std::string_view text, std::size_t offset);

}  // namespace cabinetd::yaml
