integrations_needs = [headers['daemon/integrations'], api, history]
integrations = declare_dependency(
  link_with: static_library(
    'integrations',
    'integrations.cpp',
    dependencies: [integrations_needs, libmodbus, libmosquitto],
  ),
  dependencies: integrations_needs,
)
