#include <memory>
#include <system_error>

#include <CLI/CLI.hpp>
#include <fmt/core.h>
#include <unistd.h>

#include "daemon/cli/commands.hpp"
#include "daemon/cli/stock/decode.hpp"
#include "daemon/cli/stock/scan_report.hpp"
#include "daemon/links/serial_port.hpp"

namespace cabinetd::cli {
namespace {

/// On standard error, and only where that is a terminal.
class ProgressBar {
 public:
  ProgressBar() = default;
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { replace_line(""); }

  void show(double done, std::string_view doing) const {
    constexpr int width = 24;
    const std::string filled(static_cast<std::size_t>(done * width), '#');
    replace_line(fmt::format("[{:.<{}}] {:3.0f} %  {}", filled, width, 100 * done, doing));
  }

 private:
  void replace_line(const std::string& text) const {
    if (on_terminal_) {
      std::fprintf(stderr, "\r\033[K%s", text.c_str());
    }
  }

  bool on_terminal_ = isatty(STDERR_FILENO) == 1;
};

ScanResult scan_with_progress_bar(const std::string& port, const ScanOptions& options) {
  const ProgressBar bar;
  try {
    return scan(*make_port_line(port), options,
                [&bar](double done, std::string_view doing) { bar.show(done, doing); });
  } catch (const std::system_error& error) {
    throw std::runtime_error{fmt::format("{}: {}", port, error.what())};
  }
}

void add_scan(CLI::App& app) {
  auto port = std::make_shared<std::string>();
  auto options = std::make_shared<ScanOptions>();
  CLI::App* command = app.add_subcommand(
      "scan", "Find the packs on a serial port, and print their entry for the configuration");
  command->add_option("port", *port, "A serial device that cabinetd is not using")->required();
  command->add_option("--protocol", options->protocol, "Try this protocol alone");
  command->add_option("--baud", options->baud, "Try this speed alone")
      ->check(CLI::IsMember(std::vector(supported_bauds().begin(), supported_bauds().end())));
  command->callback([port, options] {
    const ScanResult result = scan_with_progress_bar(*port, *options);
    if (!result.bus) {
      throw std::runtime_error{fmt::format(
          "found no pack on {}: {}", *port,
          result.hint.empty() ? "nothing answers. Check that the packs are awake, and try A and B "
                                "the other way round"
                              : result.hint)};
    }
    fmt::print("{}", scan_report(*result.bus, *port));
  });
}

void add_decode(CLI::App& app) {
  auto options = std::make_shared<DecodeOptions>();
  CLI::App* command =
      app.add_subcommand("decode", "Print what one recorded exchange with a stock pack says");
  command->add_option("--protocol", options->protocol, "As in the configuration")->required();
  command->add_option("--variant", options->variant, "Found from the bytes if left out");
  command->add_option("--request", options->request, "Hex, or a ~ frame. Guessed if left out");
  command->add_option("--reply", options->reply, "Hex, or a ~ frame")->required();
  command->callback([options] {
    const Decoded decoded = decode_recording(*options);
    fmt::print("{}\n", decoded.json);
    for (const std::string& note : decoded.notes) {
      fmt::print(stderr, "cabinetctl: {}\n", note);
    }
  });
}

}  // namespace

void add_stock_commands(CLI::App& app, const GlobalOptions& /*options*/) {
  add_scan(app);
  add_decode(app);
}

}  // namespace cabinetd::cli
