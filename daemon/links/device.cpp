#include "daemon/links/device.hpp"

#include <mutex>
#include <system_error>
#include <thread>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <termios.h>

#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

namespace asio = boost::asio;
using namespace std::chrono_literals;

constexpr Duration retry_soon = 250ms;
constexpr Duration retry_later = 10s;
constexpr Duration longest_opening = 5s;
/// A device that fails again sooner than this is still in the same outage.
constexpr Duration steady_after = 2s;

struct Attempt {
  Descriptor device;
  std::string failure;
  Duration retry_after = retry_soon;
};

Attempt attempt(const Device::Opener& opener) {
  try {
    return {.device = opener()};
  } catch (const std::system_error& error) {
    return {.failure = error.what()};
  } catch (const std::exception& error) {
    return {.failure = error.what(), .retry_after = retry_later};
  }
}

/// A terminal's close would otherwise wait for its unsent bytes, and deliver them late.
void discard_and_close(Descriptor device) {
  if (device.is_open()) {
    tcflush(device.get(), TCOFLUSH);
  }
}

/// False if the system has no thread to give.
template <typename Job>
bool run_detached(Job job) {
  try {
    std::thread{std::move(job)}.detach();
    return true;
  } catch (const std::system_error&) {
    return false;
  }
}

class AsioDevice final : public Device {
 public:
  AsioDevice(asio::io_context& loop, std::string subject, Step step)
      : step_{std::move(step)},
        outage_{std::move(subject)},
        stream_{loop},
        step_timer_{loop},
        opening_timer_{loop} {
    owner_->loop = &loop;
  }

  ~AsioDevice() override {
    {
      const std::scoped_lock lock{owner_->mutex};
      owner_->loop = nullptr;
    }
    if (stream_.is_open()) {
      run_detached([old = release()]() mutable { discard_and_close(std::move(old)); });
    }
  }

  void open_with(Opener opener) override {
    opener_ = std::move(opener);
    if (opening_) {
      opener_changed_ = true;
    } else {
      reopen(0s);
    }
  }

  void fail(std::string_view cause) override {
    if (stream_.is_open()) {
      outage_.began(cause);
      reopen(retry_soon);
    }
  }

  void run_step() override {
    step_timer_.expires_at(step_(Instant::clock::now()));
    step_timer_.async_wait([this, owner = owner_](boost::system::error_code cancelled) {
      if (!cancelled && owner->lives()) {
        run_step();
      }
    });
  }

  [[nodiscard]] Session session() const override { return descriptor_ < 0 ? 0 : openings_; }
  [[nodiscard]] int descriptor() const override { return descriptor_; }

 private:
  /// Lets a thread, or a handler that is already queued, find out whether the device still lives.
  struct Owner {
    std::mutex mutex;
    asio::io_context* loop = nullptr;

    /// On the loop, or under the mutex.
    [[nodiscard]] bool lives() const { return loop != nullptr; }
  };

  Descriptor release() {
    descriptor_ = -1;
    return stream_.is_open() ? Descriptor{stream_.release()} : Descriptor{};
  }

  /// One thread closes and then opens, so a hung adapter never gathers threads.
  void reopen(Duration pause, Descriptor unwanted = {}) {
    Descriptor old = unwanted.is_open() ? std::move(unwanted) : release();
    opening_ = run_detached(
        [this, owner = owner_, opener = opener_, old = std::move(old), pause]() mutable {
          discard_and_close(std::move(old));
          std::this_thread::sleep_for(pause);
          Attempt result = attempt(opener);
          const std::scoped_lock lock{owner->mutex};
          if (owner->lives()) {
            asio::post(*owner->loop, [this, owner, done = std::move(result)]() mutable {
              if (owner->lives()) {
                finish(std::move(done));
              }
            });
          }
        });
    after(pause + longest_opening, [this] {
      outage_.began("the device does not respond");
      if (!opening_) {
        reopen(0s);
      }
    });
  }

  void finish(Attempt result) {
    opening_ = false;
    if (std::exchange(opener_changed_, false)) {
      reopen(0s, std::move(result.device));
      return;
    }
    boost::system::error_code error;
    if (!result.device.is_open() || stream_.assign(result.device.get(), error)) {
      outage_.began(error ? error.message() : result.failure);
      after(result.retry_after, [this] { reopen(0s); });
      return;
    }
    descriptor_ = result.device.release();
    ++openings_;
    after(steady_after, [this] { outage_.ended(); });
    watch_input();
    run_step();
  }

  void watch_input() {
    stream_.async_wait(asio::posix::descriptor_base::wait_read,
                       [this, owner = owner_, watched = session()](boost::system::error_code) {
                         if (!owner->lives()) {
                           return;
                         }
                         if (watched == session()) {
                           run_step();
                         }
                         if (watched == session()) {
                           watch_input();
                         }
                       });
  }

  /// Replaces the action that was waiting, even one whose time has just come.
  void after(Duration delay, std::function<void()> action) {
    opening_timer_.expires_after(delay);
    opening_timer_.async_wait([this, owner = owner_, turn = ++timer_turn_,
                               run = std::move(action)](boost::system::error_code) {
      if (owner->lives() && turn == timer_turn_) {
        run();
      }
    });
  }

  Step step_;
  Opener opener_;
  log::Outage outage_;
  std::shared_ptr<Owner> owner_ = std::make_shared<Owner>();
  asio::posix::stream_descriptor stream_;
  asio::steady_timer step_timer_;
  asio::steady_timer opening_timer_;
  std::uint64_t timer_turn_ = 0;
  int descriptor_ = -1;
  Session openings_ = 0;
  bool opening_ = false;
  bool opener_changed_ = false;
};

}  // namespace

std::unique_ptr<Device> make_device(asio::io_context& loop, std::string subject,
                                    Device::Step step) {
  return std::make_unique<AsioDevice>(loop, std::move(subject), std::move(step));
}

}  // namespace cabinetd
