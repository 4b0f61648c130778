#include "daemon/links/can_interface.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <stdexcept>
#include <system_error>

#include <fmt/core.h>
#include <libsocketcan.h>
#include <linux/can.h>
#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <linux/capability.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>

// libsocketcan prints every failure to standard error, so it is asked only what should succeed.
namespace cabinetd {
namespace {

[[noreturn]] void fail(const std::string& what, int error = errno) {
  throw std::system_error{error, std::generic_category(), what};
}

bool may_configure() {
  __user_cap_header_struct header{.version = _LINUX_CAPABILITY_VERSION_3};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
  return syscall(SYS_capget, &header, sets.data()) == 0 &&
         (sets[CAP_TO_INDEX(CAP_NET_ADMIN)].effective & CAP_TO_MASK(CAP_NET_ADMIN)) != 0;
}

void need_privilege_to(const std::string& action) {
  if (!may_configure()) {
    fail(fmt::format("it takes CAP_NET_ADMIN to {}", action), EPERM);
  }
}

void expect_success(int result, const std::string& action) {
  if (result != 0) {
    throw std::runtime_error{fmt::format("the driver refuses to {}", action)};
  }
}

/// Virtual interfaces have no bit rate and no error state.
bool has_controller(const std::string& interface) {
  std::error_code ignored;
  return std::filesystem::exists("/sys/class/net/" + interface + "/device", ignored);
}

ifreq ask(const Descriptor& socket, const std::string& interface, unsigned long question) {
  ifreq request{};
  interface.copy(request.ifr_name, IFNAMSIZ - 1);
  if (interface.size() >= IFNAMSIZ || ioctl(socket.get(), question, &request) != 0) {
    fail("cannot find the interface", ENODEV);
  }
  return request;
}

std::optional<int> bit_rate_now(const char* interface) {
  can_bittiming timing{};
  return can_get_bittiming(interface, &timing) == 0
             ? std::optional{static_cast<int>(timing.bitrate)}
             : std::nullopt;
}

CanState error_state(const char* interface) {
  int state = CAN_STATE_ERROR_ACTIVE;
  can_get_state(interface, &state);
  switch (state) {
    case CAN_STATE_ERROR_WARNING:
      return CanState::error_warning;
    case CAN_STATE_ERROR_PASSIVE:
      return CanState::error_passive;
    case CAN_STATE_BUS_OFF:
      return CanState::bus_off;
    default:
      return CanState::active;
  }
}

std::optional<int> kernel_number(const std::string& interface, const char* name) {
  std::ifstream file{fmt::format("/sys/class/net/{}/{}", interface, name)};
  int number = 0;
  return file >> std::setbase(0) >> number ? std::optional{number} : std::nullopt;
}

void restart(const char* interface) {
  need_privilege_to("restart it after bus-off");
  // The kernel refuses a plain restart where restart-ms is set, and some drivers have none.
  __u32 restart_ms = 0;
  if (can_get_restart_ms(interface, &restart_ms) != 0 || restart_ms != 0 ||
      can_do_restart(interface) != 0) {
    expect_success(can_do_stop(interface) | can_do_start(interface), "restart after bus-off");
  }
}

void bring_up(const std::string& interface, bool is_up, int bit_rate) {
  const char* const name = interface.c_str();
  if (has_controller(interface) &&
      !(is_up && CanInterface{.bit_rate = bit_rate_now(name)}.runs_at(bit_rate))) {
    const std::string action = fmt::format("bring it up at {} bit/s", bit_rate);
    need_privilege_to(action);
    expect_success(can_do_stop(name), action);
    expect_success(can_set_bitrate(name, static_cast<__u32>(bit_rate)), action);
    expect_success(can_do_start(name), action);
  } else if (!is_up) {
    need_privilege_to("bring it up");
    expect_success(can_do_start(name), "bring it up");
  } else if (has_controller(interface) && error_state(name) == CanState::bus_off) {
    restart(name);
  }
}

void set_option(const Descriptor& socket, int option, unsigned value) {
  if (setsockopt(socket.get(), SOL_CAN_RAW, option, &value, sizeof value) != 0) {
    fail("cannot set up the socket");
  }
}

}  // namespace

Descriptor open_can(const std::string& interface, int bit_rate) {
  Descriptor socket{::socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW)};
  if (!socket.is_open()) {
    fail("cannot use SocketCAN");
  }
  if (ask(socket, interface, SIOCGIFHWADDR).ifr_hwaddr.sa_family != ARPHRD_CAN) {
    fail("not a CAN interface", EINVAL);
  }
  bring_up(interface, (ask(socket, interface, SIOCGIFFLAGS).ifr_flags & IFF_UP) != 0, bit_rate);

  set_option(socket, CAN_RAW_RECV_OWN_MSGS, 1);
  set_option(socket, CAN_RAW_ERR_FILTER, CAN_ERR_BUSOFF);
  const sockaddr_can address{.can_family = AF_CAN,
                             .can_ifindex = ask(socket, interface, SIOCGIFINDEX).ifr_ifindex};
  if (bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    fail("cannot bind to the interface");
  }
  return socket;
}

void drop_unsent_frames(const std::string& interface) {
  if (may_configure() && has_controller(interface)) {
    expect_success(can_do_stop(interface.c_str()) | can_do_start(interface.c_str()), "restart");
  }
}

bool CanInterface::runs_at(int wanted) const {
  return bit_rate && std::abs(*bit_rate - wanted) <= wanted / 200;
}

CanInterface inspect_can(const std::string& interface) {
  const std::optional<int> type = kernel_number(interface, "type");
  if (type != ARPHRD_CAN) {
    return {type ? CanState::not_can : CanState::missing};
  }
  if ((kernel_number(interface, "flags").value_or(0) & IFF_UP) == 0) {
    return {CanState::down};
  }
  if (!has_controller(interface)) {
    return {CanState::active};
  }
  return {error_state(interface.c_str()), bit_rate_now(interface.c_str())};
}

std::vector<std::string> can_interface_names() {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator{"/sys/class/net", ignored}) {
    if (kernel_number(entry.path().filename(), "type") == ARPHRD_CAN) {
      names.push_back(entry.path().filename());
    }
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace cabinetd
