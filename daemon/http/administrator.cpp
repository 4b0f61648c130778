#include "daemon/http/administrator.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include <fmt/format.h>
#include <unistd.h>

#include "daemon/http/message.hpp"
#include "daemon/http/password.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

constexpr Rate guesses_of_one_client{5, std::chrono::minutes{1}};
constexpr Rate guesses_of_all_clients{20, std::chrono::seconds{15}};

std::string random_token() {
  std::array<unsigned char, 32> bytes{};
  if (getentropy(bytes.data(), bytes.size()) != 0) {
    throw std::system_error{errno, std::generic_category(), "cannot get random numbers"};
  }
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

}  // namespace

Administrator::Administrator(std::filesystem::path password_file)
    : password_file_{std::move(password_file)},
      wrong_guesses_{guesses_of_one_client, guesses_of_all_clients},
      hash_{load_password_hash(password_file_)} {}

void Administrator::set_password(const std::string& password) {
  replace_hash(hash_password(password));
}

void Administrator::remove_password() { replace_hash(""); }

void Administrator::check_password(const std::string& password, const std::string& client,
                                   Instant now) {
  const std::scoped_lock slow{slow_mutex_};
  guess(password, client, now);
}

std::string Administrator::sign_in(const std::string& password, const std::string& client,
                                   Instant now) {
  const std::scoped_lock slow{slow_mutex_};
  guess(password, client, now);
  std::string token = random_token();
  const std::scoped_lock lock{mutex_};
  if (sessions_.size() == most_sessions) {
    sessions_.pop_front();
  }
  sessions_.push_back({token, now + session_length});
  return token;
}

bool Administrator::has_password() const {
  const std::scoped_lock lock{mutex_};
  return !hash_.empty();
}

void Administrator::require_password() const {
  if (!has_password()) {
    throw Refusal{401, "no password is set; run `sudo cabinetctl password` on the gateway"};
  }
}

bool Administrator::is_signed_in(std::string_view token, Instant now) const {
  const std::scoped_lock lock{mutex_};
  return std::ranges::any_of(sessions_, [&](const Session& session) {
    return same_secret(session.token, token) && now < session.ends_at;
  });
}

void Administrator::sign_out(std::string_view token) {
  const std::scoped_lock lock{mutex_};
  std::erase_if(sessions_,
                [&](const Session& session) { return same_secret(session.token, token); });
}

void Administrator::replace_hash(const std::string& hash) {
  const std::scoped_lock slow{slow_mutex_};
  save_password_hash(password_file_, hash);
  // An owner who has forgotten the old one has used up the guesses.
  wrong_guesses_ = {guesses_of_one_client, guesses_of_all_clients};
  const std::scoped_lock lock{mutex_};
  hash_ = hash;
  sessions_.clear();
}

void Administrator::guess(const std::string& password, const std::string& client, Instant now) {
  require_password();
  if (const Duration wait = wrong_guesses_.wait(client, now); wait > Duration::zero()) {
    const std::string seconds =
        std::to_string(std::chrono::ceil<std::chrono::seconds>(wait).count());
    throw Refusal{
        429,
        fmt::format("there have been too many wrong passwords; try again in {} s", seconds),
        {{"Retry-After", seconds}}};
  }
  if (!password_matches(password, hash_)) {
    wrong_guesses_.count(client, now);
    log::warning("a wrong password came from {}", client);
    throw Refusal{401, "the password is wrong"};
  }
}

}  // namespace cabinetd
