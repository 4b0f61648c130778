#pragma once

#include <filesystem>
#include <string>

namespace cabinetd {

/// Where cabinetctl finds the daemon that uses `state_dir`. The name is in Linux's abstract
/// namespace, so that it works on a full or read-only disk and leaves nothing behind. It begins
/// with a NUL.
std::string control_socket_name(const std::filesystem::path& state_dir);

}  // namespace cabinetd
