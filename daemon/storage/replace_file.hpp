#pragma once

#include <filesystem>
#include <string_view>
#include <system_error>

#include <sys/types.h>

namespace cabinetd {

/// Whatever happens, a power cut included, `file` holds either what it held or all of `text`. A
/// symbolic link is replaced, not followed. For one writer at a time.
[[nodiscard]] std::error_code replace_file(const std::filesystem::path& file, std::string_view text,
                                           mode_t permissions);

/// So that a power cut does not bring it back. It is no error if there is none.
[[nodiscard]] std::error_code remove_file(const std::filesystem::path& file);

}  // namespace cabinetd
