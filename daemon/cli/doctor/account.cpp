#include "daemon/cli/doctor/account.hpp"

#include <cerrno>
#include <fstream>
#include <iterator>
#include <sstream>

#include <fmt/core.h>
#include <grp.h>
#include <pwd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

namespace cabinetd::cli::doctor {
namespace {

std::string user_name(uid_t user) {
  const passwd* entry = getpwuid(user);
  return entry != nullptr ? entry->pw_name : std::to_string(user);
}

std::string group_name(gid_t number) {
  const group* entry = getgrgid(number);
  return entry != nullptr ? entry->gr_name : std::to_string(number);
}

/// The errno of access(2) in a child that has become the account, so that the kernel judges, with
/// its access lists and mounts.
int try_access(const Account& account, const std::filesystem::path& path, int rights) {
  const pid_t child = fork();
  if (child == 0) {
    if (setgroups(account.groups.size(), account.groups.data()) == 0 &&
        (setgid(account.group) != 0 || setuid(account.user) != 0)) {
      _exit(0);
    }
    _exit(access(path.c_str(), rights) == 0 ? 0 : errno);
  }
  int status = 0;
  return child > 0 && waitpid(child, &status, 0) == child ? WEXITSTATUS(status) : 0;
}

}  // namespace

std::optional<Account> Account::of_process(int id) {
  std::ifstream status{fmt::format("/proc/{}/status", id)};
  Account account;
  for (std::string line; std::getline(status, line);) {
    std::istringstream words{line};
    std::string key;
    words >> key;
    if (key == "Uid:") {
      words >> account.user;
    } else if (key == "Gid:") {
      words >> account.group;
    } else if (key == "Groups:") {
      account.groups.assign(std::istream_iterator<gid_t>{words}, {});
      return account;
    }
  }
  return std::nullopt;
}

std::optional<Account> Account::named(const std::string& name) {
  const passwd* entry = getpwnam(name.c_str());
  if (entry == nullptr) {
    return std::nullopt;
  }
  Account account{entry->pw_uid, entry->pw_gid};
  int count = 0;
  getgrouplist(name.c_str(), account.group, &account.group, &count);
  account.groups.resize(static_cast<std::size_t>(count));
  getgrouplist(name.c_str(), account.group, account.groups.data(), &count);
  if (const auto* serial = getgrnam(service_serial_group);
      serial != nullptr && name == service_user) {
    account.groups.push_back(serial->gr_gid);
  }
  return account;
}

std::string Account::name() const { return user_name(user); }

bool Account::can_be_tried() const { return geteuid() == 0 || geteuid() == user; }

std::optional<Barrier> Account::barrier_to(const std::filesystem::path& path, int rights) const {
  const int error = can_be_tried() ? try_access(*this, path, rights) : 0;
  if (error != EACCES && error != EPERM && error != EROFS) {
    return std::nullopt;
  }
  std::error_code ignored;
  const std::filesystem::path whole = std::filesystem::absolute(path, ignored);
  if (whole.has_relative_path()) {
    if (std::optional<Barrier> folder = barrier_to(whole.parent_path(), X_OK)) {
      return folder;
    }
  }
  struct stat file{};
  stat(path.c_str(), &file);
  return Barrier{.path = path,
                 .owner = user_name(file.st_uid),
                 .group = group_name(file.st_gid),
                 .mode = file.st_mode & ACCESSPERMS,
                 .read_only_disk = error == EROFS};
}

}  // namespace cabinetd::cli::doctor
