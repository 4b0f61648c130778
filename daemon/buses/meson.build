bus_sources = []
subdir('stock')

buses_needs = [headers['daemon/buses'], cabinet, config, links, storage]
buses = declare_dependency(
  link_with: static_library('buses', bus_sources, dependencies: [buses_needs, libmodbus]),
  dependencies: buses_needs,
)
