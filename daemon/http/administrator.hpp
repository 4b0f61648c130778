#pragma once

#include <deque>
#include <filesystem>
#include <mutex>
#include <string>
#include <string_view>

#include "daemon/http/rate_limit.hpp"

namespace cabinetd {

/// The password, the guesses at it, and the sessions that it has opened. For any thread. Time is
/// passed in.
class Administrator {
 public:
  static constexpr std::chrono::seconds session_length = std::chrono::hours{12};
  static constexpr std::size_t most_sessions = 16;

  explicit Administrator(std::filesystem::path password_file);

  /// These three hash, and so wait. Each throws Refusal.
  void set_password(const std::string& password);
  void check_password(const std::string& password, const std::string& client, Instant now);
  /// Returns the new session's token. The oldest session makes room for it.
  std::string sign_in(const std::string& password, const std::string& client, Instant now);

  /// Waits for the disk.
  void remove_password();
  [[nodiscard]] bool has_password() const;
  /// Throws Refusal unless there is one.
  void require_password() const;
  [[nodiscard]] bool is_signed_in(std::string_view token, Instant now) const;
  void sign_out(std::string_view token);

 private:
  struct Session {
    std::string token;
    Instant ends_at;
  };

  void replace_hash(const std::string& hash);
  void guess(const std::string& password, const std::string& client, Instant now);

  const std::filesystem::path password_file_;

  /// Held while hashing, so that guesses cannot outrun their count, nor a sign-in a new password.
  std::mutex slow_mutex_;
  RateLimit wrong_guesses_;

  mutable std::mutex mutex_;  ///< Never held for long.
  std::string hash_;          ///< Written under both.
  std::deque<Session> sessions_;
};

}  // namespace cabinetd
