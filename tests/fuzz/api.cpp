// An input is a letter for the door, a byte for the size of each read, and what a client sends. A
// second piece holds pairs of a register and what the pack is to claim that it holds.

#include <algorithm>
#include <ctime>
#include <functional>

#include <boost/beast/core/detail/base64.hpp>
#include <crypt.h>
#include <fmt/core.h>

#include "daemon/http/gate.hpp"
#include "daemon/http/password.hpp"
#include "daemon/http/request_reader.hpp"
#include "daemon/http/response_text.hpp"
#include "daemon/integrations/site_registers.hpp"
#include "protocols/base/modbus.hpp"
#include "tests/fuzz/mock_daemon.hpp"
#include "tests/fuzz/target.hpp"

// The linker puts these two in the place of the library's: routes do not pause between attempts,
// and a password is hashed at bcrypt's lowest cost.
extern "C" int __wrap_nanosleep(const timespec* /*time*/, timespec* /*left*/) { return 0; }
extern "C" char* __wrap_crypt_gensalt_rn(const char* /*prefix*/, unsigned long /*cost*/,
                                         const char* /*random*/, int /*random_size*/, char* salt,
                                         int size) {
  constexpr std::string_view cheap = "$2b$04$......................";
  salt[cheap.copy(salt, static_cast<std::size_t>(size) - 1)] = '\0';
  return salt;
}

namespace cabinetd::fuzz {
namespace {

namespace base64 = boost::beast::detail::base64;

constexpr std::string_view right_password = "open sesame";
constexpr std::string_view unknown_length = "Content-Length: ?\r\n\r\n";

MockDaemon& mock_daemon() {
  static MockDaemon daemon;
  return daemon;
}

std::string with_length_repaired(std::string_view sent) {
  const std::size_t at = sent.find(unknown_length);
  if (at == std::string_view::npos) {
    return std::string{sent};
  }
  const std::string_view body = sent.substr(at + unknown_length.size());
  return fmt::format("{}Content-Length: {}\r\n\r\n{}", sent.substr(0, at), body.size(), body);
}

bool carries_password(const HttpRequest& request) {
  const std::string_view value = request.header("authorization");
  const std::string_view digits = value.substr(value.find(' ') + 1);
  std::string pair(digits.size() + 3, '\0');
  pair.resize(base64::decode(pair.data(), digits.data(), digits.size()).first);
  return pair.ends_with(fmt::format(":{}", right_password));
}

void require_well_formed(const HttpRequest& request, const HttpResponse& response) {
  require(response.status != 500, "no request is met by an unforeseen error", response.body);
  require(response.content_type != "application/json" || is_json(response.body),
          "a response is the JSON that it claims to be", response.body);
  const std::string text = response_text(request, response, Framing::length, true);
  const std::string_view header = std::string_view{text}.substr(0, text.find("\r\n\r\n"));
  const std::size_t body_bytes = text.size() - header.size() - 4;
  require(body_bytes == 0 || body_bytes == response.body.size(), "a header ends once", header);
  while (response.more && !response.more().empty()) {
  }
}

/// Takes the steps that a Connection takes.
class Visit {
 public:
  Visit(HttpRequest peer, std::string sent, std::size_t read_size)
      : peer_{std::move(peer)}, unread_{std::move(sent)}, read_size_{read_size} {
    routes_.insert(routes_.end(), mock_daemon().routes().begin(), mock_daemon().routes().end());
  }

  /// False when the connection ends.
  bool serve_one() {
    HttpRequest request = peer_;
    try {
      reader_.begin_next();
      if (!read_until([&] { return reader_.read_header(request); })) {
        return false;
      }
      admit(request);
      if (!read_until([&] { return reader_.read_body(request, 2048); })) {
        return false;
      }
      const int changes = mock_daemon().changes();
      require_well_formed(request, dispatch(routes_, request));
      require(mock_daemon().changes() == changes ||
                  (request.from_administrator && request.method == "POST"),
              "only an administrator's POST changes anything");
      return reader_.may_go_on();
    } catch (const Refusal& refusal) {
      require_well_formed(request, error_response(refusal));
      return false;
    }
  }

 private:
  static Config config_with_password() {
    static const std::string hash = hash_password(std::string{right_password});
    const auto file = scratch_file("password", fmt::format("cabinetd password 1\n{}\n", hash));
    return {.state_dir = file.parent_path(), .http_hosts = {"battery.example"}};
  }

  bool read_until(const std::function<bool()>& has_enough) {
    while (!has_enough()) {
      if (unread_.empty()) {
        return false;
      }
      reader_.add(std::string_view{unread_}.substr(0, read_size_));
      unread_.erase(0, read_size_);
    }
    return true;
  }

  void admit(HttpRequest& request) {
    if (request.over_control_socket) {
      return;
    }
    if (Gate::awaits_password(gate_.admit(routes_, request, {}), request)) {
      gate_.check_password(request, {});
    }
    require(!request.from_administrator || carries_password(request),
            "nobody is an administrator without the password");
    require(request.method != "POST" || request.header("sec-fetch-site") != "cross-site",
            "no other site may post");
  }

  HttpRequest peer_;
  std::string unread_;
  std::size_t read_size_;
  RequestReader reader_;
  Gate gate_{config_with_password()};
  Routes routes_ = gate_.routes();
};

void read_site_registers(Input input) {
  const int bus = input.byte();
  const std::size_t first = input.word();
  const std::size_t count = 1U + input.byte() % modbus::most_registers_read;
  const auto status = mock_daemon().status();
  const Observation seen{status, EnergyTotals{}, status->decision->cabinet.computed_at};
  if (const auto values = site_registers(seen, bus, first, count)) {
    require(values->size() == count &&
                site_registers(seen, bus, first + count - 1, 1) == std::vector{values->back()},
            "a register reads the same alone and among others");
  }
}

void run_api(std::string_view text) {
  Input input{text};
  Input client = input.piece();
  std::map<std::uint16_t, std::uint16_t> lies;
  while (!input.empty()) {
    const std::uint16_t number = input.word();
    lies[number] = input.word();
  }
  mock_daemon().start_over(std::move(lies));

  const std::uint8_t door = client.byte();
  if (door == 'M') {
    read_site_registers(client);
    return;
  }
  const bool local = door == 'A' || door == 'U';
  const std::size_t read_size = 1U + client.byte();
  Visit visit{{.from_administrator = door == 'A',
               .over_control_socket = local,
               .client = local ? "" : "192.0.2.7"},
              with_length_repaired(client.text()),
              read_size};
  while (visit.serve_one()) {
  }
}

Texts api_seeds() {
  const std::string pair = fmt::format("admin:{}", right_password);
  std::string credentials(base64::encoded_size(pair.size()), '\0');
  base64::encode(credentials.data(), pair.data(), pair.size());
  const auto post = [](std::string_view door, std::string_view route, std::string_view body,
                       std::string_view headers = "") {
    return fmt::format("{}~POST /api/v1/{} HTTP/1.1\r\n{}Content-Type: application/json\r\n{}{}",
                       door, route, headers, unknown_length, body);
  };
  Texts seeds{
      {"M\1\0\0\7", 5},
      {"M\1\3\350\7", 5},
      "T~GET / HTTP/1.1\r\nSec-Fetch-Site: cross-site\r\nSec-Fetch-Mode: navigate\r\n\r\n",
      "T~HEAD /page/main.js HTTP/1.1\r\nHost: [::1]:8480\r\nIf-None-Match: \"1\"\r\n\r\n",
      "T~DELETE /api/v1/session HTTP/1.1\r\nCookie: a=b; cabinetd_session=00\r\n\r\n",
      "T~GET /api/v1/session HTTP/1.1\r\nOrigin: https://battery.example\r\n\r\n",
      "A~POST /api/v1/forget HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n0\r\n\r\n",
      "A~DELETE /api/v1/password HTTP/1.0\r\n\r\n",
      "U~GET /metrics HTTP/1.1\r\n\r\n",
      post("T", "session", fmt::format(R"({{"password":"{}"}})", right_password)),
      post("T", "maintenance", R"({"pack":"1:1","on":true,"force":true})",
           fmt::format("Authorization: Basic {}\r\n", credentials)),
      post("A", "forget", R"({"pack":"2"})"),
      post("A", "password", R"({"password":"a new one"})"),
      post("A", "power", R"({"pack":"all","on":false})"),
      post("A", "power", R"({"pack":"1","on":true})"),
      post("A", "packs/1/parameters", R"({"values":{"capacity_ah":90.5,"cycle_share_pct":"80"}})"),
      post("A", "registers",
           R"({"pack":"1","write":{"start":1024,"values":[1]},"read":{"start":0,"count":8}})"),
      post("A", "update?pack=1&force=true",
           as_text(firmware::make_update_file("jbd-4s", 0x0102, Bytes(8)))),
  };
  for (const char* route :
       {"status", "session", "update", "findings", "energy?days=2", "events/2/trip",
        "inverters/1/traffic?after=3", "packs/1/parameters", "history?points=5",
        "history?from_s=1800000000&to_s=1800000060&points=9&pack=1&cell=2",
        "events?limit=5&before=9&after=1&pack=1%3A1", "export?what=cells&pack=1&step_s=20",
        "export?what=events&from_s=1800000000", "export?what=energy&format=xlsx",
        "export?what=records&pack=1"}) {
    seeds.push_back(fmt::format("A~GET /api/v1/{} HTTP/1.1\r\n\r\n", route));
  }
  for (const auto& [route, number] :
       {std::pair{"export?what=records", native::reg::history_record},
        std::pair{"packs/1/parameters", native::reg::parameter_numbers}}) {
    seeds.push_back(fmt::format("A~GET /api/v1/{} HTTP/1.1\r\n\r\n{}{}", route, separator,
                                as_text(Bytes{high_byte(number), low_byte(number + 4), 0, 1})));
  }
  return seeds;
}

Texts api_words() {
  return {"&pack=",
          "&cell=",
          "&from_s=",
          "&to_s=",
          "&points=",
          "&step_s=",
          "&format=xlsx",
          "cabinet",
          "packs",
          "all",
          "%00",
          "%FF",
          "%0D%0A",
          "../",
          "9223372036854775807",
          "253402300800",
          "1e308",
          "null",
          "\\u0000",
          "Origin: http://",
          "Host: ",
          "Connection: close\r\n",
          "Sec-Fetch-Site: same-origin\r\n"};
}

}  // namespace

Target api_target() { return {"api", run_api, api_seeds, api_words}; }

}  // namespace cabinetd::fuzz
