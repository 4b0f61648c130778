history_needs = [headers['daemon/history'], api, storage]
history = declare_dependency(
  link_with: static_library(
    'history',
    'routes.cpp',
    dependencies: [history_needs, sqlite],
  ),
  dependencies: history_needs,
)
