service_needs = [
  headers['daemon/service'], api, buses, cabinet, config, exports, history, http, integrations,
  inverters, packs, storage, update, web,
]
service = declare_dependency(
  link_with: static_library(
    'service',
    'bus_set.cpp',
    'change_log.cpp',
    'inverter_set.cpp',
    'recent_state.cpp',
    'reload_check.cpp',
    'reloader.cpp',
    'saved_state.cpp',
    'service.cpp',
    'supervisor.cpp',
    dependencies: [service_needs, asio, libsystemd],
  ),
  dependencies: service_needs,
)
