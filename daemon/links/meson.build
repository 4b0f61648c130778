links_needs = [headers['daemon/links'], protocols, log]
links = declare_dependency(
  link_with: static_library('links', 'serial_port.cpp', dependencies: links_needs),
  dependencies: links_needs,
)
