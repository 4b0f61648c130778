#include "daemon/http/connection.hpp"

#include <algorithm>
#include <future>
#include <utility>

#include <boost/asio/post.hpp>

#include "daemon/config/names.hpp"
#include "daemon/http/response_text.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

using boost::system::error_code;
using namespace std::chrono_literals;

constexpr std::size_t most_connections = 128;
constexpr std::size_t most_connections_of_one_client = 96;
/// Beyond these, a connection is closed without a word.
constexpr std::size_t most_connections_to_refuse = 32;
constexpr std::size_t largest_anonymous_body_bytes = 4096;
constexpr std::size_t most_unsent_bytes = 4 << 20;
constexpr auto longest_drain = 2s;

Refusal busy(int status, const std::string& words) {
  return {status, words, {{"Retry-After", "5"}}};
}

Lane& lane_for(const Route& route, Door& door) {
  if (route.pace == Pace::long_job) {
    return door.long_jobs;
  }
  if (route.pace == Pace::hashes_password) {
    return door.passwords;
  }
  return route.method == "GET" ? door.readings : door.changes;
}

}  // namespace

Connection::Connection(Door& door, Socket socket, HttpRequest peer)
    : door_{door},
      keeps_loop_running_{door.loop.get_executor()},
      socket_{std::move(socket)},
      peer_{std::move(peer)},
      deadline_{door.loop} {
  socket_.non_blocking(true);
  door_.connections.insert(this);
}

Connection::~Connection() { door_.connections.erase(this); }

void Connection::start() { take(&Connection::check_room); }

void Connection::close() {
  const auto self = shared_from_this();
  if (waiting_in_ != nullptr) {
    waiting_in_->withdraw(this);
  }
  const Socket closed = std::move(socket_);
}

void Connection::close_after_response() {
  on_last_request_ = true;
  if (idle_) {
    close();
  }
}

void Connection::take(Step step) {
  try {
    if (socket_.is_open()) {
      (this->*step)();
    }
  } catch (const std::exception& error) {
    respond(error_response(error));
  }
}

void Connection::check_room() {
  std::size_t all = 0;
  std::size_t same_client = 0;
  for (const Connection* other : door_.connections) {
    all += other->welcome_ ? 1 : 0;
    same_client += other->welcome_ && other->peer_.client == peer_.client ? 1 : 0;
  }
  welcome_ = all < most_connections && same_client < most_connections_of_one_client;
  if (welcome_) {
    await_request();
  } else if (door_.connections.size() - all <= most_connections_to_refuse) {
    throw all < most_connections ? busy(429, "you have too many connections open")
                                 : busy(503, "there are too many connections");
  }
}

void Connection::await_request() {
  request_ = peer_;
  reader_.begin_next();
  idle_ = true;
  set_deadline(door_.timeouts.idle);
  read_header();
}

void Connection::read_header() {
  if (idle_ && reader_.has_begun()) {
    idle_ = false;
    set_deadline(door_.timeouts.request);
  }
  if (!reader_.read_header(request_)) {
    read_then(&Connection::read_header);
  } else if (door_.gate == nullptr) {
    route_ = &route_for(door_.routes, request_);
    invite_body();
  } else {
    route_ = &door_.gate->admit(door_.routes, request_, std::chrono::steady_clock::now());
    Gate::awaits_password(*route_, request_) ? check_password() : invite_body();
  }
}

void Connection::check_password() {
  run_in(door_.passwords, [this] {
    door_.gate->check_password(request_, std::chrono::steady_clock::now());
    post([this] {
      set_deadline(door_.timeouts.request);
      take(&Connection::invite_body);
    });
  });
}

void Connection::invite_body() {
  if (lower_case(request_.header("expect")) == "100-continue") {
    send_then("HTTP/1.1 100 Continue\r\n\r\n", &Connection::read_body);
  } else {
    read_body();
  }
}

void Connection::read_body() {
  // Only now is it known who asks, and strangers may not fill the memory.
  const bool trusted = request_.from_administrator || request_.over_control_socket;
  if (reader_.read_body(
          request_, trusted ? RequestReader::largest_body_bytes : largest_anonymous_body_bytes)) {
    answer();
  } else {
    read_then(&Connection::read_body);
  }
}

void Connection::answer() {
  if (route_->pace != Pace::at_once) {
    run_in(lane_for(*route_, door_), [this] { deliver(dispatch({route_, 1}, request_)); });
  } else if (const HttpResponse response = dispatch({route_, 1}, request_); response.more) {
    run_in(door_.readings, [this, response] { deliver(response); });
  } else {
    respond(response);
  }
}

void Connection::respond(const HttpResponse& response) {
  std::size_t unsent_bytes = 0;
  for (const Connection* other : door_.connections) {
    unsent_bytes += other->output_.size();
  }
  const auto text_of = [this](const HttpResponse& chosen) {
    return response_text(request_, chosen, Framing::length, reader_.may_go_on());
  };
  send_then(unsent_bytes > most_unsent_bytes && request_.method == "GET"
                ? text_of(error_response(busy(503, "others have yet to take their responses")))
                : text_of(response),
            &Connection::go_on);
}

void Connection::go_on() {
  if (reader_.may_go_on() && !on_last_request_) {
    await_request();
    return;
  }
  // To close with input unread would reset the connection, and the response could be lost.
  ::shutdown(socket_.native_handle(), SHUT_WR);
  set_deadline(longest_drain);
  drain();
}

void Connection::drain() {
  socket_.async_read_some(boost::asio::buffer(input_),
                          [this, self = shared_from_this()](error_code error, std::size_t) {
                            if (!error && !timed_out_) {
                              drain();
                            }
                          });
}

void Connection::run_in(Lane& lane, const Lane::Task& job) {
  const auto answered_anyhow = [this, self = shared_from_this(), job] {
    try {
      job();
    } catch (const std::exception& error) {
      post([this, response = error_response(error)] { respond(response); });
    }
  };
  if (!lane.submit(this, answered_anyhow)) {
    throw busy(503, "the gateway is busy; try again shortly");
  }
  set_deadline(lane.longest_wait());
  waiting_in_ = &lane;
}

void Connection::deliver(HttpResponse response) {
  if (!response.more) {
    post([this, whole = std::move(response)] { respond(whole); });
    return;
  }
  const Framing framing = reader_.client_takes_chunks() ? Framing::chunks : Framing::closing;
  const Instant deadline = std::chrono::steady_clock::now() + door_.timeouts.download;
  try {
    bool taken = hand_over(response_text(request_, response, framing, reader_.may_go_on()));
    for (bool ended = request_.method == "HEAD"; taken && !ended;) {
      const std::string piece = response.more();
      ended = piece.empty();
      taken = std::chrono::steady_clock::now() < deadline && hand_over(piece_text(piece, framing));
    }
    if (taken) {
      post([this] { take(&Connection::go_on); });
      return;
    }
  } catch (const std::exception& error) {
    log::warning("the download of {} broke off: {}", route_->path, error.what());
  }
  post([this] {
    // A reset, so that even a client that takes no chunks can tell this from the end.
    const linger none{.l_onoff = 1, .l_linger = 0};
    setsockopt(socket_.native_handle(), SOL_SOCKET, SO_LINGER, &none, sizeof none);
    close();
  });
}

bool Connection::hand_over(std::string bytes) {
  auto promise = std::make_shared<std::promise<bool>>();
  std::future<bool> result = promise->get_future();
  post([this, taken = std::move(promise), text = std::move(bytes)]() mutable {
    send(std::move(text), [taken](bool whole) { taken->set_value(whole); });
  });
  return result.get();
}

void Connection::post(Lane::Task task) {
  boost::asio::post(door_.loop, [self = shared_from_this(), run = std::move(task)] { run(); });
}

void Connection::read_then(Step step) {
  socket_.async_read_some(boost::asio::buffer(input_), [this, self = shared_from_this(), step](
                                                           error_code error, std::size_t size) {
    if (timed_out_ && !idle_) {
      respond(error_response(Refusal{408, "the request took too long to arrive"}));
    } else if (!timed_out_ && !error) {
      reader_.add({input_.data(), size});
      take(step);
    }
  });
}

void Connection::send(std::string bytes, Sent then) {
  output_ = std::move(bytes);
  written_ = 0;
  on_sent_ = std::move(then);
  set_deadline(door_.timeouts.response);
  write();
}

void Connection::send_then(std::string bytes, Step step) {
  send(std::move(bytes), [this, step](bool whole) {
    if (whole) {
      // Posted, so that a client with many requests at hand takes turns with the others.
      post([this, step] { take(step); });
    }
  });
}

void Connection::write() {
  error_code error;
  written_ += socket_.write_some(boost::asio::buffer(output_) + written_, error);
  const bool failed = timed_out_ || (error && error != boost::asio::error::would_block);
  if (!failed && written_ < output_.size()) {
    socket_.async_wait(Socket::wait_write,
                       [self = shared_from_this()](error_code) { self->write(); });
    return;
  }
  std::string{}.swap(output_);
  std::exchange(on_sent_, nullptr)(!failed);
}

void Connection::set_deadline(Duration after) {
  timed_out_ = false;
  waiting_in_ = nullptr;
  deadline_.expires_after(after);
  deadline_.async_wait([weak = weak_from_this()](error_code) {
    const auto self = weak.lock();
    if (self && self->deadline_.expiry() <= std::chrono::steady_clock::now()) {
      self->on_deadline();
    }
  });
}

void Connection::on_deadline() {
  if (waiting_in_ == nullptr) {
    timed_out_ = true;
    if (socket_.is_open()) {
      socket_.cancel();
    }
  } else if (waiting_in_->withdraw(this)) {
    respond(error_response(busy(503, "the gateway has been busy for too long; try again shortly")));
  }
}

}  // namespace cabinetd
