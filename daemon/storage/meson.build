storage_needs = [headers['daemon/storage'], protocols, log]
storage = declare_dependency(
  link_with: static_library(
    'storage',
    'database.cpp',
    'state_store.cpp',
    dependencies: [storage_needs, sqlite],
  ),
  dependencies: storage_needs,
)
