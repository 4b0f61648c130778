http_needs = [headers['daemon/http'], config, links, storage, boost_json]
http = declare_dependency(
  link_with: static_library(
    'http',
    'administrator.cpp',
    'client.cpp',
    'connection.cpp',
    'control_socket.cpp',
    'gate.cpp',
    'json_text.cpp',
    'lane.cpp',
    'password.cpp',
    'request_reader.cpp',
    'response_text.cpp',
    'route.cpp',
    'server.cpp',
    'site_guard.cpp',
    dependencies: [http_needs, asio, libcrypt],
  ),
  dependencies: http_needs,
)
