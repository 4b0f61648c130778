bus_sources = files(
  'bus_thread.cpp',
  'native/enrolment.cpp',
  'native/native_master.cpp',
  'native/pack_dialogue.cpp',
  'native/roster.cpp',
  'native/rtu_line.cpp',
)
subdir('stock')

buses_needs = [headers['daemon/buses'], cabinet, config, links, storage]
buses = declare_dependency(
  link_with: static_library('buses', bus_sources, dependencies: [buses_needs, libmodbus]),
  dependencies: buses_needs,
)
