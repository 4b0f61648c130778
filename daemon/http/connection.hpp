#pragma once

#include <array>
#include <memory>
#include <set>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/steady_timer.hpp>

#include "daemon/http/gate.hpp"
#include "daemon/http/lane.hpp"
#include "daemon/http/request_reader.hpp"
#include "daemon/http/server.hpp"

namespace cabinetd {

class Connection;

/// What the connections to one listening socket share. No limit or queue is shared between doors,
/// so that a flood on TCP cannot lock cabinetctl out.
struct Door {
  boost::asio::io_context& loop;
  std::span<const Route> routes;
  Gate* gate;  ///< Null for a Unix socket.
  bool for_administrators;
  HttpTimeouts timeouts;

  Lane readings;
  Lane changes;
  Lane long_jobs;
  Lane passwords;
  std::set<Connection*> connections;
};

/// One client's requests, in turn. It lives for as long as a handler or a job holds it.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  using Socket = boost::asio::generic::stream_protocol::socket;

  /// `peer` gives every request its `client` and `who`.
  Connection(Door& door, Socket socket, HttpRequest peer);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  void start();
  void close();
  void close_after_response();

 private:
  using Step = void (Connection::*)();
  using Sent = std::function<void(bool whole)>;

  /// A step that throws is answered with its error.
  void take(Step step);
  void check_room();
  void await_request();
  void read_header();
  void check_password();
  void invite_body();
  void read_body();
  void answer();
  void respond(const HttpResponse& response);
  void go_on();
  void drain();

  void run_in(Lane& lane, const Lane::Task& job);
  /// These three are for a lane's thread. It has the request to itself until it posts a task.
  void deliver(HttpResponse response);
  bool hand_over(std::string bytes);
  void post(Lane::Task task);

  void read_then(Step step);
  void send(std::string bytes, Sent then);
  void send_then(std::string bytes, Step step);
  void write();
  void set_deadline(Duration after);
  void on_deadline();

  Door& door_;
  boost::asio::executor_work_guard<boost::asio::io_context::executor_type> keeps_loop_running_;
  Socket socket_;
  const HttpRequest peer_;
  bool welcome_ = false;
  bool on_last_request_ = false;

  boost::asio::steady_timer deadline_;
  bool timed_out_ = false;
  bool idle_ = false;

  std::array<char, 2048> input_{};
  RequestReader reader_;
  HttpRequest request_;
  const Route* route_ = nullptr;
  Lane* waiting_in_ = nullptr;

  std::string output_;
  std::size_t written_ = 0;
  Sent on_sent_;
};

}  // namespace cabinetd
