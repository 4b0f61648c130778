http_needs = [headers['daemon/http'], config, links, storage, boost_json]
http = declare_dependency(
  link_with: static_library(
    'http',
    'client.cpp',
    'json_text.cpp',
    'route.cpp',
    'server.cpp',
    dependencies: [http_needs, asio, libcrypt],
  ),
  dependencies: http_needs,
)
