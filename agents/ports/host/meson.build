host_port_needs = [headers['agents/ports'], bootloader, firmware]
host_port = declare_dependency(
  link_with: static_library('host-port', 'host_pack.cpp', 'host_slot.cpp', dependencies: host_port_needs),
  dependencies: host_port_needs,
)
