#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "daemon/http/message.hpp"

namespace cabinetd {

/// Finds one request after another in the bytes from a client.
class RequestReader {
 public:
  static constexpr std::size_t largest_header_bytes = 8192;
  static constexpr std::size_t largest_body_bytes = 65536;

  RequestReader();
  RequestReader(const RequestReader&) = delete;
  RequestReader& operator=(const RequestReader&) = delete;
  ~RequestReader();

  void add(std::string_view bytes) { unparsed_ += bytes; }
  void begin_next();

  /// Each fills in its part, or returns false if it needs more bytes. Throws Refusal.
  bool read_header(HttpRequest& request);
  bool read_body(HttpRequest& request, std::size_t most_bytes);

  [[nodiscard]] bool has_begun() const;
  /// The request has been read to its end, and its client means to send another.
  [[nodiscard]] bool may_go_on() const;
  [[nodiscard]] bool client_takes_chunks() const;

 private:
  struct Parser;

  void parse();

  std::string unparsed_;
  std::unique_ptr<Parser> parser_;
};

}  // namespace cabinetd
