config_needs = [headers['daemon/config'], cabinet, links]
config = declare_dependency(
  link_with: static_library(
    'config',
    'battery.cpp',
    'brands.cpp',
    'buses.cpp',
    'config.cpp',
    'devices.cpp',
    'dialect.cpp',
    'document.cpp',
    'inverters.cpp',
    'layout.cpp',
    'listener.cpp',
    'mqtt.cpp',
    'names.cpp',
    'reader.cpp',
    'text.cpp',
    dependencies: [config_needs, embedded_tables, yaml_cpp],
  ),
  dependencies: config_needs,
)
