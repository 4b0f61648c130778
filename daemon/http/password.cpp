#include "daemon/http/password.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <memory>
#include <system_error>

#include <crypt.h>
#include <fmt/core.h>

#include "daemon/http/message.hpp"
#include "daemon/log/log.hpp"
#include "daemon/storage/replace_file.hpp"

namespace cabinetd {
namespace {

// Argon2 and yescrypt are strong by taking more memory than the whole daemon may.
constexpr const char* bcrypt_prefix = "$2b$";
constexpr unsigned long bcrypt_cost = 11;
constexpr std::size_t bcrypt_hash_size = 60;
constexpr std::size_t longest_password_bytes = 72;  // bcrypt would ignore the rest.
constexpr std::ptrdiff_t shortest_password_characters = 8;
constexpr std::string_view password_file_heading = "cabinetd password 1";

bool bcrypt_takes_whole(const std::string& password) {
  return password.size() <= longest_password_bytes && password.find('\0') == std::string::npos;
}

std::string bcrypt(const std::string& password, const char* setting) {
  const auto scratch = std::make_unique<crypt_data>();
  const char* hash = crypt_rn(password.c_str(), setting, scratch.get(), sizeof(crypt_data));
  if (hash == nullptr) {
    throw std::system_error{errno, std::generic_category(), "cannot hash the password"};
  }
  return hash;
}

}  // namespace

std::string hash_password(const std::string& password) {
  const auto begins_character = [](unsigned char byte) { return (byte & 0xC0U) != 0x80; };
  if (std::ranges::count_if(password, begins_character) < shortest_password_characters) {
    throw Refusal{
        400, fmt::format("a password needs {} characters or more", shortest_password_characters)};
  }
  if (std::ranges::any_of(password,
                          [](unsigned char byte) { return byte < ' ' || byte == 0x7F; })) {
    throw Refusal{400, "a password cannot hold control characters, which a browser could not send"};
  }
  if (!bcrypt_takes_whole(password)) {
    throw Refusal{400, fmt::format("a password may have {} bytes at most", longest_password_bytes)};
  }
  std::array<char, CRYPT_GENSALT_OUTPUT_SIZE> salt{};
  if (crypt_gensalt_rn(bcrypt_prefix, bcrypt_cost, nullptr, 0, salt.data(), salt.size()) ==
      nullptr) {
    throw std::system_error{errno, std::generic_category(), "cannot salt the password"};
  }
  return bcrypt(password, salt.data());
}

bool password_matches(const std::string& password, const std::string& hash) {
  return bcrypt_takes_whole(password) && same_secret(bcrypt(password, hash.c_str()), hash);
}

std::string load_password_hash(const std::filesystem::path& file) {
  std::ifstream lines{file};
  std::string heading;
  std::string hash;
  if (std::getline(lines, heading) && std::getline(lines, hash) &&
      heading == password_file_heading && hash.starts_with(bcrypt_prefix) &&
      hash.size() == bcrypt_hash_size) {
    return hash;
  }
  if (std::error_code unknown; std::filesystem::exists(file, unknown)) {
    log::warning(
        "{} is unreadable, damaged or from a newer cabinetd, so nobody can sign in; "
        "`cabinetctl password` replaces it",
        file.string());
  }
  return "";
}

void save_password_hash(const std::filesystem::path& file, const std::string& hash) {
  const std::error_code error =
      hash.empty() ? remove_file(file)
                   : replace_file(file, fmt::format("{}\n{}\n", password_file_heading, hash), 0600);
  if (error) {
    throw std::system_error{error, "the password is not changed: cannot write " + file.string()};
  }
}

bool same_secret(std::string_view one, std::string_view other) {
  if (one.size() != other.size()) {
    return false;
  }
  int difference = 0;
  for (std::size_t at = 0; at < one.size(); ++at) {
    difference |= one[at] ^ other[at];
  }
  return difference == 0;
}

}  // namespace cabinetd
