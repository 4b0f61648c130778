#pragma once

#include <filesystem>
#include <string>
#include <string_view>

/// The administrator's password, kept as a bcrypt hash. Each of these takes a while.
namespace cabinetd {

/// Throws a Refusal that says what is wrong with a new password.
std::string hash_password(const std::string& password);
bool password_matches(const std::string& password, const std::string& hash);

/// Empty if there is none. A file that cannot be used is logged, and left as it is.
std::string load_password_hash(const std::filesystem::path& file);
/// For the daemon's user alone to read. An empty hash removes the file. If this throws, the old
/// one is still there.
void save_password_hash(const std::filesystem::path& file, const std::string& hash);

/// In a time that does not tell where they differ.
bool same_secret(std::string_view one, std::string_view other);

}  // namespace cabinetd
