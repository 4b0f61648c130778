service_needs = [
  headers['daemon/service'], api, buses, cabinet, config, exports, history, http, integrations,
  inverters, packs, storage, update, web,
]
service = declare_dependency(
  link_with: static_library(
    'service',
    'change_log.cpp',
    'saved_state.cpp',
    'service.cpp',
    'supervisor.cpp',
    dependencies: [service_needs, asio, libsystemd],
  ),
  dependencies: service_needs,
)
