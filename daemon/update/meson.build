update_needs = [headers['daemon/update'], api, history]
update = declare_dependency(
  link_with: static_library(
    'update',
    'checks.cpp',
    'pack_line.cpp',
    'routes.cpp',
    'transfer.cpp',
    'update_file.cpp',
    'update_run.cpp',
    'updater.cpp',
    dependencies: update_needs,
  ),
  dependencies: update_needs,
)
