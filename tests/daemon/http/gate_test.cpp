#include "daemon/http/gate.hpp"

#include <fstream>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "daemon/http/password.hpp"
#include "tests/support/scratch_folder.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using Headers = decltype(HttpRequest::headers);

int status_of(const auto& action) {
  try {
    action();
    return 200;
  } catch (const Refusal& refusal) {
    return refusal.status;
  }
}

bool passes_guard(const char* method, const char* target, const Headers& headers) {
  const SiteGuard guard{"Gateway.lan", {"battery.example.org"}};
  return status_of(
             [&] { guard.check({.method = method, .target = target, .headers = headers}); }) == 200;
}

TEST(SiteGuard, KnowsOurNamesAndNoOthers) {
  for (const char* host : {"192.0.2.7:8480", "[2001:db8::7]:8480", "[::1]", "localhost:8480",
                           "gateway", "GATEWAY.local.:80", "gateway.lan", "battery.example.org"}) {
    EXPECT_TRUE(passes_guard("GET", "/", {{"host", host}})) << host;
  }
  for (const char* host :
       {"example.org", "localhost.example.org", "192.0.2.7.example.org:8480", "gateway.example.org",
        "localhost:80@example.org", "localhost; example.org", "[example.org]", "[", ":8480"}) {
    EXPECT_FALSE(passes_guard("GET", "/", {{"host", host}})) << host;
  }
}

TEST(SiteGuard, TellsOurPageFromOtherSites) {
  struct Case {
    const char* host;
    const char* origin;
    const char* site;
    bool passes;
  };
  for (const auto& [host, origin, site, passes] : std::to_array<Case>({
           {"gateway:8480", "", "", true},
           {"gateway:8480", "http://gateway:8480", "", true},
           {"battery.example.org", "https://battery.example.org", "same-origin", true},
           {"127.0.0.1:8480", "https://battery.example.org:8443", "", true},
           {"127.0.0.1:8480", "https://192.0.2.7", "same-origin", true},
           {"127.0.0.1:8480", "https://192.0.2.7", "", false},
           {"127.0.0.1:8480", "https://example.org", "same-origin", false},
           {"gateway:8480", "http://gateway:3000", "", false},
           {"gateway:8480", "http://example.org", "", false},
           {"gateway:8480", "null", "", false},
           {"gateway:8480", "", "cross-site", false},
           {"battery.example.org", "https://battery.example.org:3000", "same-site", false},
       })) {
    const Headers headers{{"host", host}, {"origin", origin}, {"sec-fetch-site", site}};
    EXPECT_EQ(passes_guard("POST", "/api/v1/power", headers), passes) << origin << ' ' << site;
  }
}

TEST(SiteGuard, LetsALinkOpenThePageAndNoMore) {
  const Headers link{{"sec-fetch-site", "cross-site"}, {"sec-fetch-mode", "navigate"}};
  EXPECT_TRUE(passes_guard("GET", "/", link));
  EXPECT_FALSE(passes_guard("POST", "/", link));
  EXPECT_FALSE(passes_guard("GET", "/api/v1/export", link));
  EXPECT_FALSE(
      passes_guard("GET", "/", {{"sec-fetch-site", "cross-site"}, {"sec-fetch-mode", "no-cors"}}));
}

/// The password is a published test vector of Openwall's crypt_blowfish, cheap to hash.
class Guarded : public ::testing::Test {
 protected:
  Guarded() {
    std::ofstream{file} << "cabinetd password 1\n"
                           "$2b$05$CCCCCCCCCCCCCCCCCCCCC.E5YPO9kmyuRGyh0XouQYb4YMJKvyOeW\n";
  }

  static int guess(Administrator& administrator, const char* password, int client, Instant when) {
    return status_of([&] { administrator.check_password(password, std::to_string(client), when); });
  }

  static constexpr const char* right = "U*U";
  testing::ScratchFolder folder;
  std::filesystem::path file = folder.path() / "password";
  Instant now{1h};
};

TEST_F(Guarded, OneClientGetsFiveWrongGuessesAndThenOneAMinute) {
  Administrator administrator{file};
  for (int count = 0; count < 5; ++count) {
    EXPECT_EQ(guess(administrator, right, 1, now), 200);
    EXPECT_EQ(guess(administrator, "wrong", 1, now), 401);
  }
  EXPECT_EQ(guess(administrator, right, 1, now + 59s), 429);
  EXPECT_EQ(guess(administrator, right, 2, now + 59s), 200);
  EXPECT_EQ(guess(administrator, "wrong", 1, now + 60s), 401);
  EXPECT_EQ(guess(administrator, "wrong", 1, now + 119s), 429);
  administrator.set_password("a new password");
  EXPECT_EQ(guess(administrator, "a new password", 1, now + 119s), 200);
}

TEST_F(Guarded, AllClientsTogetherGetTwenty) {
  Administrator administrator{file};
  for (int client = 0; client < 20; ++client) {
    EXPECT_EQ(guess(administrator, "wrong", client, now), 401);
  }
  EXPECT_EQ(guess(administrator, right, 20, now + 14s), 429);
  EXPECT_EQ(guess(administrator, right, 20, now + 15s), 200);
}

TEST_F(Guarded, SessionsExpireAndAreBounded) {
  Administrator administrator{file};
  const std::string first = administrator.sign_in(right, "", now);
  const std::string second = administrator.sign_in(right, "", now);
  EXPECT_TRUE(administrator.is_signed_in(first, now + 12h - 1s));
  EXPECT_FALSE(administrator.is_signed_in(first, now + 12h));
  EXPECT_FALSE(administrator.is_signed_in("", now));
  for (int count = 2; count < 17; ++count) {
    administrator.sign_in(right, "", now);
  }
  EXPECT_FALSE(administrator.is_signed_in(first, now));
  EXPECT_TRUE(administrator.is_signed_in(second, now));
}

TEST_F(Guarded, WhatBcryptWouldIgnoreDoesNotPass) {
  const std::string longest(72, 'x');
  const std::string hash = hash_password(longest);
  EXPECT_TRUE(password_matches(longest, hash));
  EXPECT_FALSE(password_matches(longest + 'y', hash));
  EXPECT_FALSE(password_matches(std::string{"U*U\0y", 5}, load_password_hash(file)));
}

TEST_F(Guarded, AFileThatCannotBeUsedLetsNobodyIn) {
  const std::string hash = load_password_hash(file);
  for (const std::string& content : {"cabinetd password 2\n" + hash, std::string{},
                                     "cabinetd password 1\n" + hash.substr(0, 29)}) {
    std::ofstream{file} << content;
    Administrator administrator{file};
    EXPECT_EQ(guess(administrator, right, 1, now), 401) << content;
    EXPECT_EQ(std::filesystem::file_size(file), content.size());
  }
}

TEST_F(Guarded, AChangeNeedsThePasswordAndATypeThatFormsCannotSend) {
  Gate gate{{.state_dir = folder.path()}};
  const Routes routes{{"POST", "/change"}};
  const auto attempt = [&](const char* authorization, const char* type) {
    HttpRequest request{.method = "POST",
                        .target = "/change",
                        .client = "192.0.2.7",
                        .headers = {{"authorization", authorization}, {"content-type", type}}};
    const int status = status_of([&] {
      EXPECT_TRUE(Gate::awaits_password(gate.admit(routes, request, now), request));
      gate.check_password(request, now);
    });
    EXPECT_EQ(request.who, status == 200 ? "a script at 192.0.2.7" : "");
    return status;
  };
  EXPECT_EQ(attempt("Basic YWRtaW46VSpV", "application/json"), 200);
  EXPECT_EQ(attempt("basic OlUqVQ==", "Application/JSON; charset=utf-8"), 200);
  EXPECT_EQ(attempt("Basic YWRtaW46VSpV", "text/plain; application/json"), 415);
  EXPECT_EQ(attempt("Basic YWRtaW46VSpV", ""), 415);
  for (const char* bad : {"", "Basic", "Basic ???", "Basic VSpV", "Bearer YWRtaW46VSpV"}) {
    EXPECT_EQ(attempt(bad, "application/json"), 401) << bad;
  }
}

TEST_F(Guarded, TheCookieIsKeptFromScriptsAndOtherSites) {
  Gate gate{{.state_dir = folder.path()}};
  for (const std::string scheme : {"http", "https"}) {
    const HttpResponse response =
        dispatch(gate.routes(), {.method = "POST",
                                 .target = "/api/v1/session",
                                 .body = R"({"password": "U*U"})",
                                 .headers = {{"origin", scheme + "://localhost"}}});
    const std::string& cookie = response.headers.at(0).second;
    EXPECT_EQ(cookie.substr(cookie.find(';')),
              fmt::format("; Max-Age=43200; Path=/; HttpOnly; SameSite=Strict{}",
                          scheme == "https" ? "; Secure" : ""));
  }
}

TEST_F(Guarded, FiftyPollersAtOneAddressAreServedAndAFloodIsNot) {
  Gate gate{{.state_dir = folder.path()}};
  const Routes routes = gate.routes();
  const auto served = [&](const char* client, int requests) {
    int count = 0;
    HttpRequest request{.method = "GET", .target = "/api/v1/session", .client = client};
    while (requests-- > 0) {
      count += status_of([&] { gate.admit(routes, request, now); }) == 200 ? 1 : 0;
    }
    return count;
  };
  for (const Instant end = now + 30s; now < end; now += 100ms) {
    ASSERT_EQ(served("192.0.2.1", 50), 50);
  }
  EXPECT_EQ(served("192.0.2.1", 1100), 1000);
  EXPECT_EQ(served("192.0.2.2", 1000), 1000);
  EXPECT_EQ(served("192.0.2.3", 1), 0);
  now += 1s;
  EXPECT_EQ(served("192.0.2.1", 600), 500);
}

}  // namespace
}  // namespace cabinetd
