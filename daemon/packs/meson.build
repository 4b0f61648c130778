packs_needs = [headers['daemon/packs'], api, history]
packs = declare_dependency(
  link_with: static_library(
    'packs',
    'pack.cpp',
    'pack_parameters.cpp',
    'parameter_plan.cpp',
    'power.cpp',
    'routes.cpp',
    dependencies: packs_needs,
  ),
  dependencies: packs_needs,
)
