#pragma once

#include <future>
#include <stdexcept>
#include <string>

#include "protocols/instant.hpp"
#include "protocols/native_master/messages.hpp"

namespace cabinetd {

/// One exchange with a native pack on a user's behalf, fitted in between the reads.
struct Errand {
  std::string pack_id;      ///< Empty for a broadcast.
  native::Request request;  ///< The poller fills in the address.
  /// It is dropped unsent after this, so that nothing happens once the user has been told it
  /// failed.
  Instant expires_at;
  /// The registers read, or a std::runtime_error that says why not.
  std::promise<native::Registers> result;

  void fail(const std::string& cause) {
    result.set_exception(std::make_exception_ptr(std::runtime_error{cause}));
  }
};

}  // namespace cabinetd
