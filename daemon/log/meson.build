log_needs = [headers['daemon/log'], fmt, threads]
log = declare_dependency(
  link_with: static_library('log', 'background_log.cpp', 'log.cpp', dependencies: log_needs),
  dependencies: log_needs,
)
