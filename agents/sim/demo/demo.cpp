#include "agents/sim/demo/demo.hpp"

#include <cerrno>
#include <cmath>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <system_error>
#include <thread>

#include <arpa/inet.h>
#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include "agents/sim/demo/child.hpp"
#include "agents/sim/demo/display.hpp"
#include "agents/sim/pseudo_terminal.hpp"

namespace cabinetd::sim::demo {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr Duration tick = 20ms;
constexpr Duration status_period = 250ms;
constexpr Duration status_patience = 15s;

volatile std::sig_atomic_t stop_requested = 0;

void catch_stop_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE}) {
    std::signal(number, [](int) { stop_requested = 1; });
  }
  std::signal(SIGTSTP, SIG_IGN);  // The children would run on with nobody to obey their limits.
}

std::string beside_us(std::string_view program) {
  const fs::path path = fs::read_symlink("/proc/self/exe").replace_filename(program);
  if (!fs::exists(path)) {
    throw std::runtime_error{
        fmt::format("the demo needs {}; `./dev build` makes it", path.string())};
  }
  return path;
}

int free_loopback_port() {
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  auto* const generic = reinterpret_cast<sockaddr*>(&address);
  const int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const bool found = bind(probe, generic, size) == 0 && getsockname(probe, generic, &size) == 0;
  const int cause = errno;
  close(probe);
  if (!found) {
    throw std::system_error{cause, std::generic_category(), "cannot find a free port"};
  }
  return ntohs(address.sin_port);
}

/// The temporary folder with the daemon's configuration, its state and the links to both wires.
class Site {
 public:
  Site() {
    std::string pattern = fs::absolute(fs::temp_directory_path()) / "cabinetd-demo-XXXXXX";
    if (mkdtemp(pattern.data()) == nullptr) {
      throw std::system_error{errno, std::generic_category(), "cannot make " + pattern};
    }
    folder_ = pattern;
  }
  Site(const Site&) = delete;
  Site& operator=(const Site&) = delete;
  ~Site() {
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
  }

  [[nodiscard]] std::string config_file() const { return folder_ / "cabinetd.yaml"; }
  [[nodiscard]] std::string pack_wire() const { return folder_ / "packs"; }
  [[nodiscard]] std::string inverter_wire() const { return folder_ / "inverter"; }
  [[nodiscard]] std::string url() const { return fmt::format("http://127.0.0.1:{}/", port_); }

  void configure(std::string_view brand, bool is_can) const {
    std::ofstream file{config_file()};
    file << fmt::format(
        "battery: {{chemistry: lfp, cells: 16, max_charge_current_a: 200, "
        "max_discharge_current_a: 250}}\n"
        "buses: [{{port: {}, protocol: native, addresses: auto}}]\n"
        "inverters: [{{brand: {}, {}: {}}}]\n"
        "state_dir: {}\n"
        "http: {{listen: \"127.0.0.1:{}\"}}\n",
        json_string(pack_wire()), json_string(brand), is_can ? "can" : "rs485",
        json_string((is_can ? "slcan:" : "") + inverter_wire()),
        json_string((folder_ / "state").string()), port_);
    if (!file.flush()) {
      throw std::runtime_error{"cannot write " + config_file()};
    }
  }

  [[nodiscard]] std::vector<std::string> command(std::string_view program,
                                                 std::vector<std::string> words = {}) const {
    words.insert(words.begin(), {beside_us(program), "--config", config_file()});
    return words;
  }

 private:
  int port_ = free_loopback_port();
  fs::path folder_;
};

std::string without_last_newline(std::string text) {
  return text.erase(text.find_last_not_of('\n') + 1);
}

bool succeeds(Child& child) {
  while (!child.has_ended()) {
    std::this_thread::sleep_for(2ms);
  }
  return child.has_succeeded();
}

/// Leaves a configuration that the daemon has accepted.
BrandLink configure(const Site& site, const std::string& brand) {
  BrandLink link;
  site.configure(brand, link.is_can);
  // The table lists neither `auto` nor a misspelling. The daemon tells them apart.
  if (Child table{site.command("cabinetctl", {"brands", "--json", "--", brand})}; succeeds(table)) {
    link = parse_brand(table.take_output());
    site.configure(brand, link.is_can);
  }
  if (Child check{site.command("cabinetd", {"--check"})}; !succeeds(check)) {
    throw std::invalid_argument{without_last_newline(check.take_output())};
  }
  return link;
}

std::unique_ptr<InverterPort> inverter_for(const BrandLink& link) {
  const bool for_the_daemon_to_recognise = link.protocol == "auto";
  auto inverter =
      link.is_can
          ? make_can_inverter(for_the_daemon_to_recognise ? "victron-can" : link.protocol)
          : make_rs485_inverter(for_the_daemon_to_recognise ? "pylon-rs485" : link.protocol);
  if (!inverter) {
    throw std::invalid_argument{"the demo has no inverter that speaks " + link.protocol};
  }
  return inverter;
}

void expect_running(Child& child, std::string_view name, const std::string& earlier_words = "") {
  if (child.has_ended()) {
    const std::string last_words = without_last_newline(child.take_output());
    const std::string& words = last_words.empty() ? earlier_words : last_words;
    throw std::runtime_error{fmt::format("{} {}{}{}", name, child.ending(),
                                         words.empty() ? "" : "; its last words:\n", words)};
  }
}

class Demo {
 public:
  Demo(const Site& site, const BrandLink& link, const std::string& brand)
      : site_{site},
        picture_{.brand = brand,
                 .link = link.is_can ? "CAN" : "RS485",
                 .url = site.url(),
                 .password_command =
                     fmt::format("{}", fmt::join(site.command("cabinetctl", {"password"}), " "))},
        inverter_{inverter_for(link)},
        inverter_wire_{site.inverter_wire()},
        packs_{{fs::read_symlink("/proc/self/exe"), "run", "--board", "tianpower-16s", "--packs",
                std::to_string(pack_count), "--soc", "60", "--no-chain", "--speed",
                std::to_string(cell_speed), "--link", site.pack_wire()}} {}

  /// Returns the last picture.
  Picture run(std::optional<double> seconds) {
    while (stop_requested == 0) {
      expect_running(packs_, "the pack simulator");
      if (fs::exists(site_.pack_wire())) {
        break;
      }
      std::this_thread::sleep_for(tick);
    }
    Child daemon{site_.command("cabinetd")};
    const Instant start = Clock::now();
    answered_at_ = start;
    Display display{picture_};
    while (stop_requested == 0 && picture_.elapsed_s < seconds.value_or(INFINITY)) {
      pollfd wire{inverter_wire_.descriptor(), POLLIN, 0};
      poll(&wire, 1, static_cast<int>(tick / 1ms));
      const Instant now = Clock::now();
      picture_.elapsed_s = in_seconds(now - start);
      expect_running(packs_, "the pack simulator");
      expect_running(daemon, "cabinetd", picture_.last_logged);
      follow_log(daemon, display);
      be_the_inverter(now);
      ask_for_status(now);
      display.show(picture_);
    }
    return picture_;
  }

 private:
  void follow_log(Child& daemon, const Display& display) {
    std::istringstream lines{daemon.take_output()};
    for (std::string line; std::getline(lines, line);) {
      display.log(picture_, line);
      picture_.last_logged = line;
    }
  }

  void be_the_inverter(Instant now) {
    if (const Bytes answer = inverter_->exchange(inverter_wire_.read(), now); !answer.empty()) {
      inverter_wire_.write(answer);
    }
    picture_.heard = inverter_->heard();
    if (!picture_.heard.limits_at) {
      morning_ = now;
    }
    picture_.scene = scene_at(now - morning_);
    const Draw draw = draw_for(picture_.scene, picture_.heard, now);
    if (draw.current_a != picture_.draw.current_a) {
      packs_.tell(fmt::format("current {:.1f}", draw.current_a));
    }
    picture_.draw = draw;
  }

  /// Never waits for the answer, because the inverter must go on listening.
  void ask_for_status(Instant now) {
    if (question_ && question_->has_ended()) {
      take_status(now);
      question_.reset();
    }
    if (!question_ && now - asked_at_ >= status_period) {
      question_.emplace(site_.command("cabinetctl", {"status", "--json"}));
      asked_at_ = now;
    }
  }

  void take_status(Instant now) {
    if (question_->has_succeeded()) {
      picture_.status = parse_status(question_->take_output());
      answered_at_ = now;
    } else if (now - answered_at_ > status_patience) {
      expect_running(*question_, "cabinetctl status");
    }
    if (!picture_.all_online_after_s && picture_.status.packs == pack_count) {
      picture_.all_online_after_s = picture_.elapsed_s;
    }
  }

  const Site& site_;
  Picture picture_;
  std::unique_ptr<InverterPort> inverter_;
  PseudoTerminal inverter_wire_;
  Child packs_;
  std::optional<Child> question_;
  Instant asked_at_;
  Instant answered_at_;
  Instant morning_;
};

}  // namespace

void run(const Options& options) {
  if (options.seconds && (std::isnan(*options.seconds) || *options.seconds <= 0)) {
    throw std::invalid_argument{"--seconds must be a number above 0"};
  }
  catch_stop_signals();
  const Site site;
  const BrandLink link = configure(site, options.brand);
  print(summary(Demo{site, link, options.brand}.run(options.seconds)));
}

}  // namespace cabinetd::sim::demo
