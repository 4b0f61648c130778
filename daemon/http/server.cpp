#include "daemon/http/server.hpp"

#include <algorithm>
#include <cstring>
#include <list>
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

class Listener {
 public:
  Listener(std::string name, Door door, std::function<void(Acceptor&)> open)
      : door_{std::move(door)},
        open_{std::move(open)},
        acceptor_{door_.loop},
        retry_{door_.loop},
        outage_{std::move(name)} {
    listen();
  }

  void close() {
    closed_ = true;
    acceptor_.close();
    retry_.cancel();
    for (Connection* connection : std::set{door_.connections}) {
      connection->close();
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
    acceptor_.async_accept(peer_, [this](error_code error, Protocol::socket socket) {
      if (closed_) {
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
    retry_.async_wait([this](error_code) {
      if (!closed_) {
        listen();
      }
    });
  }

  Door door_;
  std::function<void(Acceptor&)> open_;
  Acceptor acceptor_;
  Protocol::endpoint peer_;
  asio::steady_timer retry_;
  log::Outage outage_;
  bool closed_ = false;
};

}  // namespace

struct HttpServer::Workings {
  Workings(const Config& config, Routes given) : gate{config}, routes{std::move(given)} {
    std::ranges::move(gate.routes(), std::back_inserter(routes));
  }

  Door door(Gate* guard, bool for_administrators, const HttpTimeouts& timeouts) {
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
  std::list<Listener> listeners;
  std::jthread thread;
};

HttpServer::HttpServer(const Config& config, Routes routes, const HttpTimeouts& timeouts)
    : workings_{std::make_unique<Workings>(config, std::move(routes))} {
  HttpTimeouts local = timeouts;
  local.response = longest_pause_of_a_pager;
  for (const Rights rights : {Rights::change, Rights::read}) {
    workings_->listeners.emplace_back(
        rights == Rights::change ? "control socket" : "status socket",
        workings_->door(nullptr, rights == Rights::change, local),
        [sockets = ControlSockets{config.state_dir}, rights](Acceptor& acceptor) {
          acceptor.assign(Protocol{AF_UNIX, 0}, sockets.listen(rights).release());
        });
  }
  if (const std::optional<ListenAddress>& tcp = config.http) {
    workings_->listeners.emplace_back(fmt::format("HTTP on {} port {}", tcp->host, tcp->port),
                                      workings_->door(&workings_->gate, false, timeouts),
                                      std::bind_front(listen_on_tcp, *tcp));
  }
  workings_->thread = std::jthread{&Workings::run, workings_.get()};
}

HttpServer::~HttpServer() {
  asio::post(workings_->loop,
             [this] { std::ranges::for_each(workings_->listeners, &Listener::close); });
  workings_->thread.join();
}

}  // namespace cabinetd
