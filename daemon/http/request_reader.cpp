#include "daemon/http/request_reader.hpp"

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <fmt/core.h>

#include "daemon/config/names.hpp"

namespace cabinetd {
namespace {

namespace http = boost::beast::http;

Refusal body_too_large(std::size_t most_bytes) {
  return {413, fmt::format("the body of this request may have {} KiB at most", most_bytes / 1024)};
}

}  // namespace

struct RequestReader::Parser : http::request_parser<http::string_body> {};

RequestReader::RequestReader() { begin_next(); }

RequestReader::~RequestReader() = default;

void RequestReader::begin_next() {
  parser_ = std::make_unique<Parser>();
  parser_->header_limit(largest_header_bytes);
  parser_->body_limit(largest_body_bytes);
}

bool RequestReader::read_header(HttpRequest& request) {
  parse();
  if (!parser_->is_header_done()) {
    return false;
  }
  request.method = parser_->get().method_string();
  request.target = parser_->get().target();
  for (const auto& field : parser_->get()) {
    std::string& value = request.headers[lower_case(field.name_string())];
    value.append(value.empty() ? "" : "; ").append(field.value());
  }
  parser_->get().clear();
  return true;
}

bool RequestReader::read_body(HttpRequest& request, std::size_t most_bytes) {
  if (parser_->content_length().value_or(0) > most_bytes) {
    throw body_too_large(most_bytes);
  }
  parser_->eager(true);
  parse();
  std::string& body = parser_->get().body();
  if (body.size() > most_bytes) {
    throw body_too_large(most_bytes);
  }
  if (parser_->is_done()) {
    request.body = std::move(body);
  }
  return parser_->is_done();
}

bool RequestReader::has_begun() const { return parser_->got_some() || !unparsed_.empty(); }

bool RequestReader::may_go_on() const {
  return parser_->is_done() && parser_->keep_alive() && client_takes_chunks();
}

bool RequestReader::client_takes_chunks() const { return parser_->get().version() >= 11; }

void RequestReader::parse() {
  if (unparsed_.empty() || parser_->is_done()) {
    return;
  }
  boost::system::error_code error;
  unparsed_.erase(0, parser_->put(boost::asio::buffer(unparsed_), error));
  const bool needs_more = error == http::error::need_more;
  if (error == http::error::header_limit ||
      (needs_more && unparsed_.size() > largest_header_bytes)) {
    throw Refusal{431, fmt::format("the header of a request may have {} KiB at most",
                                   largest_header_bytes / 1024)};
  }
  if (error == http::error::body_limit) {
    throw body_too_large(largest_body_bytes);
  }
  if (error && !needs_more) {
    throw Refusal{400, "this is not an HTTP request"};
  }
}

}  // namespace cabinetd
