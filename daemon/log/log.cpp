#include "daemon/log/log.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <mutex>

#include <sys/stat.h>
#include <unistd.h>

namespace cabinetd::log {
namespace {

std::mutex sink_mutex;
Sink current_sink;

/// The variable is inherited, so systemd asks for a comparison with the stream itself.
bool stderr_is_journal() {
  const char* journal_stream = std::getenv("JOURNAL_STREAM");
  struct stat stream{};
  return journal_stream != nullptr && fstat(STDERR_FILENO, &stream) == 0 &&
         fmt::format("{}:{}", stream.st_dev, stream.st_ino) == journal_stream;
}

std::string prefix(Level level) {
  static const bool journal = stderr_is_journal();
  if (journal) {
    return fmt::format("<{}>", static_cast<int>(level));
  }
  if (level == Level::info) {
    return "";
  }
  return level == Level::error ? "error: " : "warning: ";
}

}  // namespace

Redirect::Redirect(Sink sink) {
  const std::scoped_lock lock{sink_mutex};
  outer_ = std::exchange(current_sink, std::move(sink));
}

Redirect::~Redirect() {
  const std::scoped_lock lock{sink_mutex};
  current_sink = std::move(outer_);
}

void write(Level level, std::string_view message) {
  const std::string line = printable(message);
  const std::scoped_lock lock{sink_mutex};
  if (current_sink) {
    current_sink(level, line);
  } else {
    write_to_stderr(level, line);
  }
}

void write_to_stderr(Level level, const std::string& line) {
  std::fputs((prefix(level) + line + '\n').c_str(), stderr);
}

std::string printable(std::string_view text) {
  std::string clean{text};
  std::ranges::replace_if(
      clean, [](unsigned char letter) { return letter < ' ' || letter == 0x7F; }, '?');
  return clean;
}

void Outage::began(std::string_view cause) {
  if (!std::exchange(active_, true)) {
    warning("{}: {}", subject_, cause);
  }
}

void Outage::ended() {
  if (std::exchange(active_, false)) {
    info("{}: working again", subject_);
  }
}

}  // namespace cabinetd::log
