#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <stdexcept>
#include <system_error>

#include <fcntl.h>
#include <fmt/core.h>

#include "daemon/cli/cabinet/shown.hpp"
#include "daemon/cli/history/commands.hpp"
#include "daemon/config/names.hpp"
#include "daemon/http/client.hpp"
#include "daemon/links/descriptor.hpp"

namespace cabinetd::cli {
namespace {

namespace fs = std::filesystem;

std::atomic<const char*> unfinished_file = nullptr;

void remove_unfinished_and_stop(int signal) {
  if (const char* file = unfinished_file) {
    unlink(file);
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

std::invalid_argument exists_already(const fs::path& path) {
  return std::invalid_argument{path.string() + " already exists; add --force to replace it"};
}

/// Gets its name only when it is whole and on disk. Until then it has a hidden one, because the FAT
/// of a USB stick cannot hold a file with none.
class WholeFile {
 public:
  WholeFile(fs::path path, bool may_replace) : path_{std::move(path)}, may_replace_{may_replace} {
    std::error_code ignored;
    const fs::file_status there = fs::symlink_status(path_, ignored);
    if (fs::exists(there) && !fs::is_regular_file(there)) {
      throw std::invalid_argument{path_.string() + " is there already, and is not a plain file"};
    }
    if (fs::exists(there) && !may_replace) {
      throw exists_already(path_);
    }
    draft_ = path_.parent_path() / fmt::format(".cabinetctl-{}.part", getpid());
    file_ = Descriptor{open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)};
    if (!file_.is_open()) {
      throw std::invalid_argument{failure().what()};
    }
    unfinished_file = draft_.c_str();
    std::signal(SIGXFSZ, SIG_IGN);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
      if (std::signal(signal, remove_unfinished_and_stop) == SIG_IGN) {
        std::signal(signal, SIG_IGN);  // As under nohup.
      }
    }
  }
  WholeFile(const WholeFile&) = delete;
  WholeFile& operator=(const WholeFile&) = delete;
  ~WholeFile() {
    unlink(draft_.c_str());
    unfinished_file = nullptr;
  }

  void add(std::string_view piece) {
    while (!piece.empty()) {
      const ssize_t count = write(file_.get(), piece.data(), piece.size());
      if (count < 0) {
        throw failure();
      }
      piece.remove_prefix(static_cast<std::size_t>(count));
    }
  }

  void finish() {
    if (fsync(file_.get()) != 0) {
      throw failure();
    }
    const char* const draft = draft_.c_str();
    // NFS cannot rename on condition, but it can link.
    if (renameat2(AT_FDCWD, draft, AT_FDCWD, path_.c_str(), may_replace_ ? 0 : RENAME_NOREPLACE) ==
            0 ||
        (errno == EINVAL && link(draft, path_.c_str()) == 0)) {
      return;
    }
    if (errno == EEXIST) {
      throw exists_already(path_);
    }
    throw failure();
  }

 private:
  [[nodiscard]] std::system_error failure() const {
    return {errno, std::generic_category(), "cannot write " + path_.string()};
  }

  fs::path path_;
  bool may_replace_;
  fs::path draft_;
  Descriptor file_;
};

std::string format_of(const std::string& file) {
  const std::string extension = lower_case(fs::path{file}.extension().native());
  if (file != "-" && extension != ".csv" && extension != ".xlsx") {
    throw std::invalid_argument{fmt::format(
        "{} must end in .csv or .xlsx; `-` is CSV on standard output", in_quotes(file))};
  }
  return extension == ".xlsx" ? "xlsx" : "csv";
}

std::string step_query(const std::string& typed) {
  if (const std::optional<std::int64_t> step_s = seconds_from_text(typed)) {
    return fmt::format("&step_s={}", *step_s);
  }
  throw std::invalid_argument{fmt::format("{} is not a step; try 15m, 1h or 1d", in_quotes(typed))};
}

}  // namespace

void export_file(const std::filesystem::path& config_file, const HistoryArguments& given) {
  const DaemonClient daemon{config_file};
  const std::string format = format_of(given.file);
  const char* const one_table = given.selection.pack ? "packs" : "cabinet";
  const std::string what = given.what.value_or(format == "csv" ? one_table : "all");
  const std::string target =
      fmt::format("/api/v1/export?what={}&format={}{}{}", percent_encoded(what), format,
                  given.selection.query(), given.step ? step_query(*given.step) : "");
  if (given.file == "-") {
    daemon.download(target, shown::print_now);
    return;
  }
  WholeFile file{given.file, given.force};
  daemon.download(target, [&](std::string_view piece) { file.add(piece); });
  file.finish();
  fmt::print("Wrote {} ({}, {} bytes)\n", given.file, what, fs::file_size(given.file));
}

}  // namespace cabinetd::cli
