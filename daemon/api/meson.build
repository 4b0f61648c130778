configure_file(
  input: '../../docs/openapi.yaml',
  output: 'openapi.yaml.inc',
  command: [embed_text, '@INPUT@'],
  capture: true,
)

api_needs = [headers['daemon/api'], cabinet, http, inverters]
api = declare_dependency(
  link_with: static_library(
    'api',
    'pack_json.cpp',
    'registers.cpp',
    'routes.cpp',
    'status.cpp',
    dependencies: api_needs,
  ),
  dependencies: api_needs,
)
