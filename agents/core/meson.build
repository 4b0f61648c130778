firmware_sources = files(
  'accessories.cpp',
  'balancer.cpp',
  'bus_node.cpp',
  'firmware.cpp',
  'fuel_gauge.cpp',
  'history_ring.cpp',
  'lights.cpp',
  'modbus_slave.cpp',
  'parameter_check.cpp',
  'parameter_store.cpp',
  'power_path.cpp',
  'power_state.cpp',
  'protections.cpp',
  'readings.cpp',
  'recorder.cpp',
  'registers.cpp',
  'service_port.cpp',
  'settable.cpp',
  'upkeep_registers.cpp',
)
subdir('soc')

firmware_arguments = ['-fno-exceptions', '-fno-rtti', '-fno-threadsafe-statics']
firmware_needs = [headers['agents/core'], freestanding_protocols]
firmware = declare_dependency(
  link_with: static_library(
    'firmware',
    firmware_sources,
    cpp_args: firmware_arguments,
    dependencies: firmware_needs,
  ),
  dependencies: firmware_needs,
)
