packs_needs = [headers['daemon/packs'], api, history]
packs = declare_dependency(
  link_with: static_library(
    'packs',
    'routes.cpp',
    dependencies: packs_needs,
  ),
  dependencies: packs_needs,
)
