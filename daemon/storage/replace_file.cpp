#include "daemon/storage/replace_file.hpp"

#include <cerrno>
#include <cstdio>
#include <string>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/links/descriptor.hpp"

namespace cabinetd {
namespace {

void sync_folder_of(const std::filesystem::path& file) {
  const std::filesystem::path folder = file.parent_path() / ".";
  fsync(Descriptor{open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)}.get());
}

}  // namespace

std::error_code replace_file(const std::filesystem::path& file, std::string_view text,
                             mode_t permissions) {
  // Always the same name, so that crashes do not pile drafts up.
  const std::string draft = file.string() + ".cabinetd-draft";
  unlink(draft.c_str());
  const Descriptor output{open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600)};
  errno = output.is_open() ? ENOSPC : errno;  // A short write sets none.
  if (!output.is_open() || write(output.get(), text.data(), text.size()) != std::ssize(text) ||
      fchmod(output.get(), permissions) != 0 || fsync(output.get()) != 0 ||
      rename(draft.c_str(), file.c_str()) != 0) {
    const std::error_code cause{errno, std::generic_category()};
    unlink(draft.c_str());
    return cause;
  }
  sync_folder_of(file);
  return {};
}

std::error_code remove_file(const std::filesystem::path& file) {
  if (unlink(file.c_str()) != 0 && errno != ENOENT) {
    return {errno, std::generic_category()};
  }
  sync_folder_of(file);
  return {};
}

}  // namespace cabinetd
