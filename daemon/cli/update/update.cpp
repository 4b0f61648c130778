#include "daemon/cli/update/update.hpp"

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <map>
#include <stdexcept>
#include <system_error>
#include <thread>

#include <boost/json/parse.hpp>
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "daemon/cli/history/selection.hpp"
#include "daemon/update/update_file.hpp"

namespace cabinetd::cli {
namespace {

namespace json = boost::json;

constexpr std::chrono::milliseconds ask_for_progress_every{200};

/// Checked here too, so that the error names the file.
std::string read_update_file(const std::filesystem::path& path) {
  std::ifstream stream{path, std::ios::binary};
  std::string contents(native::slot_bytes + 1, '\0');
  stream.read(contents.data(), std::ssize(contents));
  try {
    if (!stream && !stream.eof()) {
      throw std::invalid_argument{std::generic_category().message(errno)};
    }
    contents.resize(static_cast<std::size_t>(stream.gcount()));
    const UpdateFile file{contents};
    fmt::print("{}: firmware {} for {}\n", path.string(), file.version(), file.board());
    return contents;
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument{fmt::format("{}: {}", path.string(), error.what())};
  }
}

std::string update_target(const UpdateOptions& options) {
  return fmt::format("/api/v1/update?force={}{}", options.force,
                     options.pack ? "&pack=" + percent_encoded(*options.pack) : "");
}

/// A line for each pack that has ended. Below them a bar on a terminal, and else a line for each
/// stage and each quarter written.
class UpdateDisplay {
 public:
  UpdateDisplay() = default;
  UpdateDisplay(const UpdateDisplay&) = delete;
  UpdateDisplay& operator=(const UpdateDisplay&) = delete;
  ~UpdateDisplay() { std::fputs(on_terminal_ ? clear_line : "", stdout); }

  void show(const json::array& packs) {
    std::string bar;
    std::size_t turn = 0;
    for (const json::value& pack : packs) {
      ++turn;
      std::string state{pack.at("state").as_string()};
      std::ranges::replace(state, '_', ' ');
      const std::string name{pack.at("name").as_string()};
      const json::string* reason = pack.at("reason").if_string();
      const std::string why = reason != nullptr ? ": " + std::string{*reason} : "";
      const auto written_pct = pack.at("progress_pct").to_number<std::size_t>();
      if (state == "done" || state == "failed" || state == "skipped") {
        print_once(pack, fmt::format("{}: {}{}", name, state, why));
      } else if (state == "waiting") {
        continue;
      } else if (on_terminal_) {
        bar = fmt::format("{}/{} {} [{:.<20}] {:3} % {}{}", turn, packs.size(), name,
                          std::string(written_pct / 5, '#'), written_pct, state, why);
      } else {
        const auto part = state == "writing" ? fmt::format(", {} %", written_pct / 25 * 25) : "";
        print_once(pack, fmt::format("{}: {}{}", name, state, part));
      }
    }
    if (on_terminal_) {
      fmt::print("{}{}", clear_line, bar.substr(0, columns() - 1));
    }
    std::fflush(stdout);
  }

 private:
  static constexpr const char* clear_line = "\r\x1b[K";

  static std::size_t columns() {
    winsize size{};
    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
  }

  void print_once(const json::value& pack, const std::string& line) {
    std::string& last = last_lines_[std::string{pack.at("id").as_string()}];
    if (last != line) {
      last = line;
      fmt::print("{}{}\n", on_terminal_ ? clear_line : "", line);
    }
  }

  bool on_terminal_ = isatty(STDOUT_FILENO) != 0;
  std::map<std::string, std::string> last_lines_;
};

/// Returns the last report.
json::value follow_update(const DaemonClient& daemon, json::value report) {
  const json::value checksum = report.at("checksum");
  UpdateDisplay display;
  for (;;) {
    display.show(report.at("packs").as_array());
    if (report.at("state") != "running") {
      return report;
    }
    std::this_thread::sleep_for(ask_for_progress_every);
    try {
      report = json::parse(daemon.get("/api/v1/update"));
    } catch (const std::runtime_error& error) {
      throw std::runtime_error{
          fmt::format("{}. Run this command again to finish the update", error.what())};
    }
    if (report.at("checksum") != checksum) {
      throw std::runtime_error{
          "cabinetd has restarted or begun another update. Run this command again to finish"};
    }
  }
}

}  // namespace

void update_packs(const DaemonClient& daemon, const UpdateOptions& options) {
  const std::string file = read_update_file(options.file);
  std::fflush(stdout);
  const json::value report =
      follow_update(daemon, json::parse(daemon.request("POST", update_target(options), file)));
  const auto count = [&report](const char* state) {
    return std::ranges::count_if(report.at("packs").as_array(), [&](const json::value& pack) {
      return pack.at("state") == state;
    });
  };
  fmt::print("{} updated, {} skipped", count("done"), count("skipped"));
  fmt::print("{}\n", count("waiting") > 0 ? fmt::format(", {} not touched", count("waiting")) : "");
  std::fflush(stdout);
  if (report.at("state") != "done") {
    throw std::runtime_error{"the update has stopped at " +
                             std::string{report.at("error").as_string()}};
  }
}

}  // namespace cabinetd::cli
