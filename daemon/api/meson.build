api_needs = [headers['daemon/api'], cabinet, inverters, links, boost_json]
api = declare_dependency(
  link_with: static_library('api', 'json_text.cpp', 'pack_json.cpp', dependencies: [api_needs, asio]),
  dependencies: api_needs,
)
