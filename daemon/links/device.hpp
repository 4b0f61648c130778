#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "daemon/links/descriptor.hpp"
#include "protocols/instant.hpp"

namespace boost::asio {
class io_context;
}

namespace cabinetd {

/// Tells one opening of a device from the next. Zero while it is closed.
using Session = std::uint64_t;

/// Keeps a device open for an Asio loop. Opening and closing, which a hung adapter can stall, run
/// on threads that nothing waits for.
class Device {
 public:
  /// Runs on another thread and may outlive the device, so it must own what it uses. After a
  /// std::system_error it is soon tried again; after any other exception, later.
  using Opener = std::function<Descriptor()>;
  /// Runs on the loop, reads what has arrived, and returns when it next wants to run.
  using Step = std::function<Instant(Instant now)>;

  virtual ~Device() = default;

  /// Closes the device, if it is open, and opens it this way from now on.
  virtual void open_with(Opener opener) = 0;
  /// Reports `cause` once, closes the device, and opens it again after a pause.
  virtual void fail(std::string_view cause) = 0;
  /// Runs the step now. It also runs on input, on opening, and at the time that it asked for.
  virtual void run_step() = 0;

  [[nodiscard]] virtual Session session() const = 0;
  [[nodiscard]] virtual int descriptor() const = 0;
};

/// `subject` begins its log lines. Destroy it on `loop` or after that has stopped, and before it
/// goes.
std::unique_ptr<Device> make_device(boost::asio::io_context& loop, std::string subject,
                                    Device::Step step);

}  // namespace cabinetd
