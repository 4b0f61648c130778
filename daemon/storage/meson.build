storage_needs = [headers['daemon/storage'], protocols, log]
storage = declare_dependency(
  link_with: static_library(
    'storage',
    'database.cpp',
    'replace_file.cpp',
    'state_store.cpp',
    dependencies: [storage_needs, links, sqlite],
  ),
  dependencies: storage_needs,
)
