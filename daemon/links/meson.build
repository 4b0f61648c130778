links_needs = [headers['daemon/links'], protocols, log]
links = declare_dependency(
  link_with: static_library(
    'links',
    'can_interface.cpp',
    'device.cpp',
    'serial_line.cpp',
    'serial_port.cpp',
    'slcan_bus.cpp',
    'socketcan_bus.cpp',
    dependencies: [links_needs, asio, libsocketcan],
  ),
  dependencies: links_needs,
)
