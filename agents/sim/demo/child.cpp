#include "agents/sim/demo/child.hpp"

#include <array>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstring>
#include <system_error>
#include <thread>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

namespace cabinetd::sim::demo {
namespace {

using namespace std::chrono_literals;

int checked(int result, const std::string& program) {
  if (result < 0) {
    throw std::system_error{errno, std::generic_category(), "cannot start " + program};
  }
  return result;
}

[[noreturn]] void become(std::vector<std::string> command, pid_t parent, int input, int output) {
  setpgid(0, 0);  // Ctrl-C is for the parent, which stops its children in order.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  dup2(input, STDIN_FILENO);
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  std::vector<char*> arguments;
  arguments.reserve(command.size() + 1);
  for (std::string& word : command) {
    arguments.push_back(word.data());
  }
  arguments.push_back(nullptr);
  if (getppid() == parent) {
    execv(arguments[0], arguments.data());
  }
  fmt::print(stderr, "cannot run {}: {}\n", command[0], std::strerror(errno));
  _exit(127);
}

}  // namespace

Child::Child(const std::vector<std::string>& command) {
  // A file never fills as a pipe does, so a child is not held up while the terminal is slow.
  output_ = checked(memfd_create("output", MFD_CLOEXEC), command[0]);
  fcntl(output_, F_SETFL, O_APPEND);
  std::array<int, 2> ends{};
  checked(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()), command[0]);
  const pid_t parent = getpid();
  id_ = checked(fork(), command[0]);
  if (id_ == 0) {
    become(command, parent, ends[0], output_);
  }
  close(ends[0]);
  input_ = ends[1];
}

Child::~Child() {
  // The signal is repeated, because one that comes before `execv` meets the parent's handler.
  const auto patience_ends = std::chrono::steady_clock::now() + 5s;
  while (!has_ended()) {
    kill(id_, std::chrono::steady_clock::now() < patience_ends ? SIGTERM : SIGKILL);
    std::this_thread::sleep_for(50ms);
  }
  close(input_);
  close(output_);
}

void Child::tell(std::string_view line) const {
  const std::string text = fmt::format("{}\n", line);
  send(input_, text.data(), text.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
}

bool Child::has_ended() {
  int status = 0;
  if (!wait_status_ && waitpid(id_, &status, WNOHANG) != 0) {
    wait_status_ = status;
  }
  return wait_status_.has_value();
}

std::string Child::ending() const {
  const int status = wait_status_.value();
  return WIFSIGNALED(status) ? fmt::format("was ended by signal {} ({})", WTERMSIG(status),
                                           strsignal(WTERMSIG(status)))
                             : fmt::format("exited with status {}", WEXITSTATUS(status));
}

std::string Child::take_output() {
  std::string text;
  std::array<char, 4096> buffer{};
  ssize_t count = 0;
  while ((count = pread(output_, buffer.data(), buffer.size(), taken_ + std::ssize(text))) > 0) {
    text.append(buffer.data(), static_cast<std::size_t>(count));
  }
  text.erase(text.rfind('\n') + 1);
  taken_ += std::ssize(text);
  return text;
}

}  // namespace cabinetd::sim::demo
