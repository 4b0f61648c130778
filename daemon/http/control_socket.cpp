#include "daemon/http/control_socket.hpp"

#include <cerrno>
#include <cstdlib>
#include <stdexcept>
#include <system_error>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

namespace cabinetd {
namespace {

namespace fs = std::filesystem;

/// FNV-1a, of the path as every spelling of it resolves.
std::uint64_t fingerprint_of(const fs::path& state_dir) {
  std::error_code unreadable;
  fs::path folder = fs::weakly_canonical(state_dir, unreadable);
  folder = (unreadable ? state_dir.lexically_normal() : folder) / "";
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const char letter : folder.native()) {
    hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001B3;
  }
  return hash;
}

/// `action` is bind or connect. Returns errno, or 0.
int attach(const Descriptor& unattached, const fs::path& file,
           int (*action)(int, const sockaddr*, socklen_t)) {
  sockaddr_un address{.sun_family = AF_UNIX};
  std::string name = file;
  Descriptor folder;
  if (name.size() >= sizeof address.sun_path) {
    folder = Descriptor{open(file.parent_path().c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC)};
    if (!folder.is_open()) {
      return errno;
    }
    name = fmt::format("/proc/self/fd/{}/{}", folder.get(), file.filename().string());
  }
  name.copy(address.sun_path, sizeof address.sun_path - 1);
  return action(unattached.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0
             ? 0
             : errno;
}

Descriptor unix_socket() { return Descriptor{socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)}; }

}  // namespace

ControlSockets::ControlSockets(fs::path state_dir, fs::path runtime_dir)
    : state_dir_{std::move(state_dir)}, runtime_dir_{std::move(runtime_dir)} {}

Descriptor ControlSockets::listen(Rights rights) const {
  const char* given = std::getenv("RUNTIME_DIRECTORY");
  const bool under_systemd = given != nullptr && runtime_dir_ == given;
  const fs::path file = path(rights, under_systemd);
  if (std::error_code ignored; fs::is_socket(file, ignored)) {
    fs::remove(file, ignored);
  }
  // The unit's group is the daemon's own. Whoever runs it by hand may share theirs with everyone.
  const mode_t administrators = under_systemd ? 0660 : 0600;
  Descriptor listener = unix_socket();
  int error = attach(listener, file, ::bind);
  // Nobody can connect before the listen, and so before the permissions are right.
  if (error == 0 && (chmod(file.c_str(), rights == Rights::change ? administrators : 0666) != 0 ||
                     ::listen(listener.get(), SOMAXCONN) != 0)) {
    error = errno;
  }
  if (error != 0) {
    throw std::system_error{error, std::generic_category(), file.string()};
  }
  return listener;
}

Descriptor ControlSockets::connect() const {
  fs::path forbidden;
  for (const bool under_systemd : {true, false}) {
    for (const Rights rights : {Rights::change, Rights::read}) {
      Descriptor connection = unix_socket();
      const int error = attach(connection, path(rights, under_systemd), ::connect);
      if (error == 0) {
        return connection;
      }
      if (error == EACCES && rights == Rights::read) {
        forbidden = path(rights, under_systemd);
      }
    }
  }
  if (!forbidden.empty()) {
    throw std::runtime_error{
        fmt::format("cabinetd is not running, or you have no permission to reach it at {}; try "
                    "`sudo cabinetctl`",
                    forbidden.string())};
  }
  return {};
}

fs::path ControlSockets::path(Rights rights, bool under_systemd) const {
  const char* name = rights == Rights::change ? "control" : "status";
  // Every configuration looks in the runtime folder, and must find only its own daemon there.
  return under_systemd
             ? runtime_dir_ / fmt::format("{}-{:016x}.sock", name, fingerprint_of(state_dir_))
             : state_dir_ / fmt::format("{}.sock", name);
}

}  // namespace cabinetd
