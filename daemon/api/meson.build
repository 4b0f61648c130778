api_needs = [headers['daemon/api'], cabinet, config, inverters, links, boost_json]
api = declare_dependency(
  link_with: static_library(
    'api',
    'client.cpp',
    'http_server.cpp',
    'json_text.cpp',
    'pack_json.cpp',
    'routes.cpp',
    'status.cpp',
    dependencies: [api_needs, asio],
  ),
  dependencies: api_needs,
)
