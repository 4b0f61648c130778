#include "daemon/http/server.hpp"

#include <atomic>
#include <fstream>
#include <thread>

#include <arpa/inet.h>
#include <fmt/core.h>
#include <gtest/gtest.h>
#include <poll.h>
#include <sys/resource.h>

#include "daemon/http/client.hpp"
#include "daemon/http/control_socket.hpp"
#include "tests/support/scratch_folder.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

bool comes_to_pass(const auto& condition) {
  for (int tries = 0; tries < 6000 && !condition(); ++tries) {
    std::this_thread::sleep_for(5ms);
  }
  return condition();
}

bool holds(const std::string& text, std::string_view part) {
  return text.find(part) != std::string::npos;
}

sockaddr_in loopback(std::uint16_t port) {
  return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

std::uint16_t unused_port() {
  const Descriptor probe{socket(AF_INET, SOCK_STREAM, 0)};
  sockaddr_in address = loopback(0);
  socklen_t size = sizeof address;
  EXPECT_EQ(bind(probe.get(), reinterpret_cast<sockaddr*>(&address), size), 0);
  getsockname(probe.get(), reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin_port);
}

class Visitor {
 public:
  Visitor(std::uint16_t port, std::string_view request) {
    const sockaddr_in address = loopback(port);
    EXPECT_EQ(connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
              0);
    say(request);
  }

  void say(std::string_view text) { send(socket_.get(), text.data(), text.size(), MSG_NOSIGNAL); }

  [[nodiscard]] bool has_news(int within_ms = 0) const {
    pollfd wanted{socket_.get(), POLLIN};
    return poll(&wanted, 1, within_ms) == 1;
  }

  /// Until `end` has come, or else until the connection has ended.
  std::string hear(std::string_view end = "\x04") {
    std::string text;
    std::array<char, 65536> bytes{};
    while (!text.ends_with(end)) {
      if (!has_news(30'000)) {
        ADD_FAILURE() << "silence after " << text.substr(0, 1000);
        break;
      }
      const ssize_t count = recv(socket_.get(), bytes.data(), bytes.size(), 0);
      was_reset = count < 0;
      if (count <= 0) {
        break;
      }
      text.append(bytes.data(), static_cast<std::size_t>(count));
    }
    return text;
  }

  bool was_reset = false;

 private:
  Descriptor socket_{socket(AF_INET, SOCK_STREAM, 0)};
};

class Serving : public ::testing::Test {
 protected:
  Serving() { start({.idle = 1h, .request = 1h, .response = 1h}); }
  ~Serving() override { released = true; }

  void start(const HttpTimeouts& timeouts) {
    const auto echo = [](const Call& call) {
      return HttpResponse{.body = fmt::format("[{}]", call.request.body.size())};
    };
    const auto tagged = [](const Call&) {
      return HttpResponse{.body = "page", .headers = {{"ETag", "\"7\""}, {"X-Name", "a\r\nb: c"}}};
    };
    const auto large = [](const Call&) { return HttpResponse{.body = std::string(32 << 20, 'x')}; };
    const auto held = [this](const Call&) {
      ++begun;
      EXPECT_TRUE(comes_to_pass([this] { return released.load(); }));
      return HttpResponse{.body = fmt::format("nice {}.", getpriority(PRIO_PROCESS, 0))};
    };
    const auto pieces = [this](const Call& call) {
      return HttpResponse{
          .body = "head",
          .more = [this, left = call.number("count").value(), size = call.number("size").value(),
                   fails = call.parameter("fails").has_value()]() mutable {
            if (left == 0 && fails) {
              throw std::runtime_error{"the disk has failed"};
            }
            ++pulled;
            return std::string(left-- > 0 ? size : 0, 'x');
          }};
    };
    using enum Access;
    server.reset();
    server.emplace(Config{.state_dir = state_dir, .http = ListenAddress{"127.0.0.1", port}},
                   Routes{{"GET", "/echo", anyone, Pace::at_once, echo},
                          {"POST", "/echo", anyone, Pace::at_once, echo},
                          {"POST", "/change", administrators, Pace::waits, echo},
                          {"GET", "/tagged", anyone, Pace::at_once, tagged},
                          {"GET", "/large", anyone, Pace::waits, large},
                          {"GET", "/held", anyone, Pace::waits, held},
                          {"GET", "/job", anyone, Pace::long_job, held},
                          {"GET", "/pieces", anyone, Pace::long_job, pieces}},
                   timeouts);
  }

  static std::string get(std::string_view target, std::string_view headers = "") {
    return fmt::format("GET {} HTTP/1.1\r\n{}\r\n", target, headers);
  }
  static std::string post(std::string_view target, std::string_view headers) {
    return fmt::format("POST {} HTTP/1.1\r\nContent-Type: application/json\r\n{}\r\n", target,
                       headers);
  }
  [[nodiscard]] std::string ask(std::string_view request) const {
    return Visitor{port, request}.hear();
  }

  [[nodiscard]] DaemonClient cabinetctl() const {
    std::ofstream{folder.path() / "c.yaml"}
        << "battery: {chemistry: lfp, cells: 16}\nbuses: [{port: rack, protocol: native}]\n"
        << "state_dir: " << state_dir.string();
    return DaemonClient{folder.path() / "c.yaml"};
  }

  static constexpr const char* closing = "Connection: close\r\n";
  testing::ScratchFolder folder;
  /// Too long for the address of a socket.
  std::filesystem::path state_dir = folder.path() / std::string(150, 's');
  bool made = std::filesystem::create_directory(state_dir);
  std::uint16_t port = unused_port();
  std::atomic<int> begun = 0;
  std::atomic<int> pulled = 0;
  std::atomic<bool> released = false;
  std::optional<HttpServer> server;
};

TEST_F(Serving, OneConnectionCarriesRequestsHoweverTheyAreCutUp) {
  Visitor visitor{port, get("/none") + "HEAD /tagged HTTP/1.1\r\n\r\n" + get("/echo") + "PO"};
  const std::string three = visitor.hear("[0]");
  EXPECT_TRUE(three.starts_with("HTTP/1.1 404"));
  EXPECT_TRUE(holds(three, "Content-Length: 4\r\n\r\nHTTP/1.1 200")) << three;
  visitor.say(post("/echo", "Transfer-Encoding: chunked\r\nExpect: 100-continue\r\n").substr(2));
  EXPECT_EQ(visitor.hear("\r\n\r\n"), "HTTP/1.1 100 Continue\r\n\r\n");
  visitor.say("2\r\nab\r\n3\r\ncde\r\n0\r\n\r\n" + get("/echo", closing));
  const std::string last = visitor.hear();
  EXPECT_TRUE(holds(last, "[5]HTTP/1.1 200") && last.ends_with("[0]")) << last;
}

TEST_F(Serving, EachBadRequestGetsItsStatusAndTheSecurityHeaders) {
  const std::string chunked = "Transfer-Encoding: chunked\r\n";
  for (const auto& [request, status] : std::to_array<std::pair<std::string, const char*>>({
           {"hello\r\n\r\n", "400"},
           {post("/echo", chunked + "Content-Length: 1\r\n"), "400"},
           {get("/echo", "X: " + std::string(8200, 'x') + "\r\n"), "431"},
           {"GET /" + std::string(100'000, 'x'), "431"},
           {post("/change", "Content-Length: 65537\r\n") + std::string(65537, 'x'), "413"},
           {post("/echo", "Content-Length: 4097\r\n"), "413"},
           {post("/echo", chunked) + "1001\r\n" + std::string(4097, 'x'), "413"},
           {post("/change", "Content-Length: 2\r\n"), "401"},
           {get("/echo", "Host: example.org\r\nConnection: close\r\n"), "403"},
           {get("/change", closing), "405"},
       })) {
    const std::string response = ask(request);
    EXPECT_EQ(response.substr(9, 3), status) << request.substr(0, 100);
    EXPECT_TRUE(holds(response, "Content-Security-Policy: default-src 'self';") &&
                holds(response, "no-store") && holds(response, R"({"error": ")"))
        << response;
    EXPECT_FALSE(holds(response, "WWW-Authenticate: Basic"));
  }
}

TEST_F(Serving, AnAdministratorMaySendAWholeUpdateFile) {
  const std::string file(65536, 'x');
  EXPECT_EQ(cabinetctl().request("POST", "/change", file), "[65536]");
  EXPECT_THROW(cabinetctl().request("POST", "/change", file + 'x'), std::invalid_argument);
  cabinetctl().request("POST", "/api/v1/password", R"({"password": "open sesame"})");
  // The example of RFC 7617.
  const std::string headers = "Authorization: Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==\r\n";
  EXPECT_TRUE(ask(post("/change", headers + closing + "Content-Length: 65536\r\n") + file)
                  .ends_with("[65536]"));
}

TEST_F(Serving, ATagReplacesNoStoreAndSparesTheBody) {
  const std::string whole = ask(get("/tagged", closing));
  EXPECT_TRUE(whole.ends_with("page") && !holds(whole, "no-store") && !holds(whole, "\nb: c"));
  const std::string spared = ask(get("/tagged", "If-None-Match: W/\"7\"\r\nConnection: close\r\n"));
  EXPECT_TRUE(spared.starts_with("HTTP/1.1 304") && spared.ends_with("\r\n\r\n")) << spared;
}

TEST_F(Serving, SlowClientsAreLetGo) {
  start({.idle = 50ms});
  EXPECT_EQ(ask(""), "");
  start({.request = 50ms, .response = 200ms});
  EXPECT_TRUE(ask("GET /ec").starts_with("HTTP/1.1 408"));
  EXPECT_TRUE(ask(post("/echo", "Content-Length: 2\r\n") + "{").starts_with("HTTP/1.1 408"));

  const Visitor stalled{port, get("/pieces?count=100000&size=65536")};
  ASSERT_TRUE(stalled.has_news(30'000));
  EXPECT_TRUE(holds(ask(get("/pieces?count=1&size=1", closing)), "\r\n1\r\nx\r\n"));
  EXPECT_LT(pulled, 1000) << "no more is made than the client's socket can hold";
}

TEST_F(Serving, ResponsesThatNobodyTakesDoNotPileUp) {
  {
    const Visitor stalled{port, get("/large")};
    ASSERT_TRUE(stalled.has_news(30'000));
    EXPECT_TRUE(ask(get("/large", closing)).starts_with("HTTP/1.1 503"));
    EXPECT_EQ(cabinetctl().get("/echo"), "[0]");
  }
  EXPECT_TRUE(comes_to_pass([this] { return ask(get("/echo", closing)).ends_with("[0]"); }));
}

TEST_F(Serving, ADownloadComesInChunksAndAFailureBreaksIt) {
  Visitor visitor{port, get("/pieces?count=2&size=16")};
  EXPECT_TRUE(visitor.hear("\r\n0\r\n\r\n")
                  .ends_with("chunked\r\n\r\n4\r\nhead\r\n10\r\nxxxxxxxxxxxxxxxx\r\n"
                             "10\r\nxxxxxxxxxxxxxxxx\r\n0\r\n\r\n"));
  visitor.say(get("/pieces?count=2&size=16&fails=1"));
  EXPECT_FALSE(visitor.hear().ends_with("\r\n0\r\n\r\n"));

  EXPECT_TRUE(ask("GET /pieces?count=2&size=1 HTTP/1.0\r\n\r\n").ends_with("\r\n\r\nheadxx"));
  Visitor old{port, "GET /pieces?count=2&size=1&fails=1 HTTP/1.0\r\n\r\n"};
  old.hear();
  EXPECT_TRUE(old.was_reset);

  std::size_t size = 0;
  const auto sink = [&](std::string_view piece) { size += piece.size(); };
  cabinetctl().download("/pieces?count=50&size=70001", sink);
  EXPECT_EQ(size, 4 + 50 * 70001);
  EXPECT_THROW(cabinetctl().download("/pieces?count=2&size=1&fails=1", sink), std::runtime_error);
  size = 0;
  EXPECT_THROW(cabinetctl().download("/none", sink), std::invalid_argument);
  EXPECT_EQ(size, 0);
}

TEST_F(Serving, FullQueuesRefuseMoreAndDelayNeitherQuickRoutesNorCabinetctl) {
  std::vector<Visitor> visitors;
  for (const auto& [target, room] : {std::pair{"/held", 3 + 64}, std::pair{"/job", 1 + 4}}) {
    for (int count = 0; count <= room; ++count) {
      visitors.emplace_back(port, get(target, closing));
    }
  }
  ASSERT_TRUE(comes_to_pass([&] {
    return begun == 4 && std::ranges::count_if(
                             visitors, [](const Visitor& each) { return each.has_news(); }) == 2;
  }));
  EXPECT_TRUE(ask(get("/echo", closing)).ends_with("[0]"));
  EXPECT_EQ(cabinetctl().get("/pieces?count=1&size=1"), "headx");
  EXPECT_EQ(begun, 4);

  released = true;
  const int usual = getpriority(PRIO_PROCESS, 0);
  std::map<std::string, int> outcomes;
  for (Visitor& visitor : visitors) {
    const std::string response = visitor.hear();
    const bool refused = response.starts_with("HTTP/1.1 503") && holds(response, "Retry-After: ");
    ++outcomes[refused ? "refused" : response.substr(response.find("\r\n\r\n") + 4)];
  }
  std::map<std::string, int> expected{{"refused", 2}};
  expected[fmt::format("nice {}.", std::min(usual + 5, 19))] += 67;
  expected[fmt::format("nice {}.", std::min(usual + 10, 19))] += 5;
  EXPECT_EQ(outcomes, expected);
}

TEST_F(Serving, ANewAddressEndsTheOldConnectionsButNotTheirRequests) {
  Visitor idle{port, get("/echo")};
  Visitor busy{port, get("/held")};
  idle.hear("[0]");
  ASSERT_TRUE(comes_to_pass([this] { return begun == 1; }));
  port = unused_port();
  server->reconfigure({.http = ListenAddress{"127.0.0.1", port}, .http_hosts = {"example.org"}});
  EXPECT_EQ(idle.hear(), "");
  EXPECT_EQ(cabinetctl().get("/echo"), "[0]");
  EXPECT_TRUE(ask(get("/echo", "Host: example.org\r\nConnection: close\r\n")).ends_with("[0]"));
  released = true;
  EXPECT_TRUE(busy.hear().starts_with("HTTP/1.1 200"));
}

TEST(ControlSockets, UnderSystemdEachConfigurationFindsOnlyItsOwnDaemon) {
  namespace fs = std::filesystem;
  const testing::ScratchFolder run;
  setenv("RUNTIME_DIRECTORY", run.path().c_str(), 1);
  const Descriptor listener =
      ControlSockets{run.path() / "absent", run.path()}.listen(Rights::change);
  unsetenv("RUNTIME_DIRECTORY");
  EXPECT_EQ(fs::directory_iterator { run.path() } -> status().permissions(), fs::perms{0660});
  EXPECT_TRUE(ControlSockets(run.path() / "./absent/", run.path()).connect().is_open());
  EXPECT_FALSE(ControlSockets(run.path() / "other", run.path()).connect().is_open());
}

}  // namespace
}  // namespace cabinetd
