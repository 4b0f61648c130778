#include "daemon/http/server.hpp"

#include <algorithm>
#include <cstring>
#include <thread>
#include <utility>

#include <boost/asio/basic_socket_acceptor.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>

#include "daemon/http/connection.hpp"
#include "daemon/http/control_socket.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;
using Protocol = asio::generic::stream_protocol;
using Acceptor = asio::basic_socket_acceptor<Protocol>;
using namespace std::chrono_literals;

constexpr int server_niceness = 5;  // Control comes first, however many clients there are.
constexpr auto listen_again_after = 2s;
constexpr auto longest_pause_of_a_pager = 10min;

constexpr Lane::Limits reading_limits{.running = 3, .waiting = 64, .longest_wait = 20s};
constexpr Lane::Limits change_limits{.running = 3, .waiting = 8, .longest_wait = 20s};
constexpr Lane::Limits long_job_limits{.waiting = 4, .longest_wait = 5min, .niceness = 5};
constexpr Lane::Limits password_limits{.waiting = 8, .longest_wait = 20s};

HttpRequest tcp_peer(const Protocol::endpoint& generic) {
  asio::ip::tcp::endpoint endpoint;
  std::memcpy(endpoint.data(), generic.data(), std::min(generic.size(), endpoint.capacity()));
  const std::string address = endpoint.address().to_string();
  // A listener on [::] sees an IPv4 client as ::ffff:192.0.2.7.
  const bool mapped = endpoint.address().is_v6() && endpoint.address().to_v6().is_v4_mapped();
  return {.client = mapped ? address.substr(address.rfind(':') + 1) : address};
}

HttpRequest local_peer(int socket, bool administrator) {
  ucred peer{};
  socklen_t size = sizeof peer;
  std::string who = "cabinetctl";
  if (getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0) {
    who += peer.uid == 0 ? " as root" : fmt::format(" as user {}", peer.uid);
  }
  return {.from_administrator = administrator, .over_control_socket = true, .who = who};
}

void listen_on_tcp(const ListenAddress& address, Acceptor& acceptor) {
  const Protocol::endpoint endpoint =
      asio::ip::tcp::endpoint{asio::ip::make_address(address.host), address.port};
  acceptor.open(endpoint.protocol());
  acceptor.set_option(asio::socket_base::reuse_address{true});
  acceptor.set_option(asio::ip::tcp::no_delay{true});
  acceptor.bind(endpoint);
  acceptor.listen();
}

Routes joined(Routes first, const Routes& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

class Listener {
 public:
  using Opener = std::function<void(Acceptor&)>;

  explicit Listener(Door door)
      : door_{std::move(door)}, acceptor_{door_.loop}, retry_{door_.loop} {}

  void open(std::string name, Opener opener) {
    outage_ = log::Outage{std::move(name)};
    open_ = std::move(opener);
    listen();
  }

  /// `farewell` is what becomes of each connection.
  void close(void (Connection::*farewell)()) {
    ++closings_;
    acceptor_.close();
    retry_.cancel();
    for (Connection* connection : std::set{door_.connections}) {
      (connection->*farewell)();
    }
  }

 private:
  void listen() {
    try {
      acceptor_.close();
      open_(acceptor_);
    } catch (const boost::system::system_error& error) {
      try_again(error.code().message());
      return;
    } catch (const std::system_error& error) {
      try_again(error.what());
      return;
    }
    outage_.ended();
    accept();
  }

  void accept() {
    acceptor_.async_accept(
        peer_, [this, then = closings_](error_code error, Protocol::socket socket) {
          if (then != closings_) {
            return;
          }
          if (error) {
            try_again(error.message());
            return;
          }
          HttpRequest peer = door_.gate != nullptr
                                 ? tcp_peer(peer_)
                                 : local_peer(socket.native_handle(), door_.for_administrators);
          accept();
          std::make_shared<Connection>(door_, std::move(socket), std::move(peer))->start();
        });
  }

  void try_again(const std::string& cause) {
    outage_.began("cannot listen: " + cause);
    retry_.expires_after(listen_again_after);
    retry_.async_wait([this, then = closings_](error_code) {
      if (then == closings_) {
        listen();
      }
    });
  }

  Door door_;
  Opener open_;
  Acceptor acceptor_;
  Protocol::endpoint peer_;
  asio::steady_timer retry_;
  log::Outage outage_{""};
  unsigned closings_ = 0;  ///< A handler from before the last has nothing to do.
};

}  // namespace

struct HttpServer::Workings {
  Workings(const Config& config, Routes given, const HttpTimeouts& timeouts)
      : gate{config},
        routes{joined(std::move(given), gate.routes())},
        control{door(nullptr, true, timeouts)},
        status{door(nullptr, false, timeouts)},
        tcp{door(&gate, false, timeouts)} {
    const auto unix_socket = [sockets = ControlSockets{config.state_dir}](Rights rights) {
      return [sockets, rights](Acceptor& acceptor) {
        acceptor.assign(Protocol{AF_UNIX, 0}, sockets.listen(rights).release());
      };
    };
    control.open("control socket", unix_socket(Rights::change));
    status.open("status socket", unix_socket(Rights::read));
    listen_on(config.http);
  }

  void listen_on(const std::optional<ListenAddress>& wanted) {
    if (std::exchange(address, wanted) == wanted) {
      return;
    }
    tcp.close(&Connection::close_after_response);
    if (address) {
      tcp.open(fmt::format("HTTP on {} port {}", address->host, address->port),
               std::bind_front(listen_on_tcp, *address));
    }
  }

  Door door(Gate* guard, bool for_administrators, HttpTimeouts timeouts) {
    if (guard == nullptr) {
      timeouts.response = longest_pause_of_a_pager;
    }
    const auto post = [this](Lane::Task task) { asio::post(loop, std::move(task)); };
    return {.loop = loop,
            .routes = routes,
            .gate = guard,
            .for_administrators = for_administrators,
            .timeouts = timeouts,
            .readings = {reading_limits, post},
            .changes = {change_limits, post},
            .long_jobs = {long_job_limits, post},
            .passwords = {password_limits, post}};
  }

  void run() {
    lower_thread_priority(server_niceness);
    while (!loop.stopped()) {
      try {
        loop.run();
      } catch (const std::exception& error) {
        log::warning("HTTP: {}", error.what());  // It must not end control.
      }
    }
  }

  Gate gate;
  Routes routes;
  asio::io_context loop;
  /// Even while no socket is open.
  asio::executor_work_guard<asio::io_context::executor_type> running{loop.get_executor()};
  Listener control;
  Listener status;
  Listener tcp;
  std::optional<ListenAddress> address;
  std::jthread thread;
};

HttpServer::HttpServer(const Config& config, Routes routes, const HttpTimeouts& timeouts)
    : workings_{std::make_unique<Workings>(config, std::move(routes), timeouts)} {
  workings_->thread = std::jthread{&Workings::run, workings_.get()};
}

void HttpServer::reconfigure(const Config& config) {
  asio::post(workings_->loop, [this, address = config.http, hosts = config.http_hosts] {
    workings_->gate.set_hosts(hosts);
    workings_->listen_on(address);
  });
}

HttpServer::~HttpServer() {
  asio::post(workings_->loop, [this] {
    for (Listener* listener : {&workings_->control, &workings_->status, &workings_->tcp}) {
      listener->close(&Connection::close);
    }
    workings_->running.reset();
  });
  workings_->thread.join();
}

}  // namespace cabinetd
