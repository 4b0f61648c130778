#include "daemon/http/server.hpp"

#include <list>
#include <thread>
#include <utility>

#include <boost/asio/basic_socket_acceptor.hpp>
#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/status.hpp>
#include <boost/beast/http/string_body.hpp>

#include "daemon/http/control_socket.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using boost::system::error_code;
using Protocol = asio::generic::stream_protocol;
using HttpHandler = std::function<HttpResponse(const HttpRequest&)>;
using namespace std::chrono_literals;

constexpr std::uint32_t largest_header_bytes = 8192;
constexpr std::uint64_t largest_body_bytes = 65536;
/// For each listener, so that a flood on TCP cannot lock cabinetctl out.
constexpr long most_connections = 128;
constexpr auto longest_connection = 10s;
constexpr auto listen_again_after = 2s;

/// Shared by a listener's connections, which it thereby counts.
struct Origin {
  HttpHandler handler;
  bool control_socket = false;
};

/// One request and its response.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Protocol::socket socket, std::shared_ptr<const Origin> origin)
      : socket_{std::move(socket)},
        deadline_{socket_.get_executor(), longest_connection},
        origin_{std::move(origin)} {
    parser_.header_limit(largest_header_bytes);
    parser_.body_limit(largest_body_bytes);
    parser_.eager(true);
  }

  void start() {
    deadline_.async_wait([weak = weak_from_this()](error_code) {
      if (const auto self = weak.lock()) {
        const Protocol::socket closed = std::move(self->socket_);
      }
    });
    read();
  }

 private:
  void read() {
    socket_.async_read_some(asio::buffer(chunk_),
                            [self = shared_from_this()](error_code error, std::size_t size) {
                              if (!error) {
                                self->parse({self->chunk_.data(), size});
                              }
                            });
  }

  void parse(std::string_view more) {
    unparsed_ += more;
    error_code error;
    unparsed_.erase(0, parser_.put(asio::buffer(unparsed_), error));
    if (error == http::error::header_limit || error == http::error::body_limit ||
        unparsed_.size() > largest_header_bytes) {
      respond({413, R"({"error": "the request is too large"})"});
    } else if (error && error != http::error::need_more) {
      respond({400, R"({"error": "this is not an HTTP request"})"});
    } else if (parser_.is_done()) {
      const auto& request = parser_.get();
      respond(origin_->handler(
          {.method = std::string{request.method_string()},
           .target = std::string{request.target()},
           .body = request.body(),
           .from_administrator = origin_->control_socket && peer_is_administrator(),
           .over_control_socket = origin_->control_socket}));
    } else {
      read();
    }
  }

  bool peer_is_administrator() {
    ucred peer{};
    socklen_t size = sizeof peer;
    return getsockopt(socket_.native_handle(), SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
           (peer.uid == 0 || peer.uid == geteuid());
  }

  void respond(HttpResponse response) {
    for (std::string piece; response.more && !(piece = response.more()).empty();) {
      response.body += piece;
    }
    std::string headers;
    for (const auto& [name, value] : response.headers) {
      headers += fmt::format("{}: {}\r\n", name, value);
    }
    const std::string_view reason =
        http::obsolete_reason(http::int_to_status(static_cast<unsigned>(response.status)));
    const bool head_only = parser_.is_done() && parser_.get().method() == http::verb::head;
    output_ = fmt::format(
        "HTTP/1.1 {} {}\r\nContent-Type: {}\r\nContent-Length: {}\r\n{}"
        "Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\nConnection: close\r\n\r\n{}",
        response.status, reason, response.content_type, response.body.size(), headers,
        head_only ? "" : response.body);
    asio::async_write(socket_, asio::buffer(output_),
                      [self = shared_from_this()](error_code, std::size_t) {});
  }

  Protocol::socket socket_;
  asio::steady_timer deadline_;
  std::shared_ptr<const Origin> origin_;
  std::array<char, 2048> chunk_{};
  std::string unparsed_;
  http::request_parser<http::string_body> parser_;
  std::string output_;
};

class Listener {
 public:
  Listener(asio::io_context& loop, const Protocol::endpoint& endpoint, std::string name,
           Origin origin)
      : acceptor_{loop},
        retry_{loop},
        endpoint_{endpoint},
        outage_{std::move(name)},
        origin_{std::make_shared<const Origin>(std::move(origin))} {
    listen();
  }

 private:
  void listen() {
    try {
      acceptor_.close();
      acceptor_.open(endpoint_.protocol());
      acceptor_.set_option(asio::socket_base::reuse_address{true});
      acceptor_.bind(endpoint_);
      acceptor_.listen();
    } catch (const boost::system::system_error& error) {
      try_again(error.code());
      return;
    }
    outage_.ended();
    accept();
  }

  void accept() {
    acceptor_.async_accept([this](error_code error, Protocol::socket socket) {
      if (error) {
        try_again(error);
        return;
      }
      if (origin_.use_count() <= most_connections) {
        std::make_shared<Connection>(std::move(socket), origin_)->start();
      }
      accept();
    });
  }

  void try_again(error_code cause) {
    outage_.began("cannot listen: " + cause.message());
    retry_.expires_after(listen_again_after);
    retry_.async_wait([this](error_code) { listen(); });
  }

  asio::basic_socket_acceptor<Protocol> acceptor_;
  asio::steady_timer retry_;
  Protocol::endpoint endpoint_;
  log::Outage outage_;
  std::shared_ptr<const Origin> origin_;
};

}  // namespace

struct HttpServer::Workings {
  asio::io_context loop;
  std::list<Listener> listeners;
  std::jthread thread;
};

HttpServer::HttpServer(const Config& config, Memory& /*memory*/, Routes routes)
    : workings_{std::make_unique<Workings>()} {
  const std::string control_socket = control_socket_name(config.state_dir);
  const std::optional<ListenAddress>& tcp = config.http;
  HttpHandler handler = [all = std::move(routes)](const HttpRequest& request) {
    return dispatch(all, request);
  };
  auto& [loop, listeners, thread] = *workings_;
  listeners.emplace_back(loop, asio::local::stream_protocol::endpoint{control_socket},
                         "control socket", Origin{handler, true});
  if (tcp) {
    listeners.emplace_back(
        loop, asio::ip::tcp::endpoint{asio::ip::make_address(tcp->host), tcp->port},
        fmt::format("HTTP on {} port {}", tcp->host, tcp->port), Origin{std::move(handler), false});
  }
  thread = std::jthread{[this] { workings_->loop.run(); }};
}

HttpServer::~HttpServer() {
  workings_->loop.stop();
  workings_->thread.join();
}

}  // namespace cabinetd
