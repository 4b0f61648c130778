update_needs = [headers['daemon/update'], api, history]
update = declare_dependency(
  link_with: static_library(
    'update',
    'routes.cpp',
    dependencies: update_needs,
  ),
  dependencies: update_needs,
)
