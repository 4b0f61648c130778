bus_sources += files(
  'line.cpp',
  'pack_memory.cpp',
  'pack_roster.cpp',
  'stock_bus.cpp',
  'stock_listener.cpp',
  'stock_poller.cpp',
  'sweep_planner.cpp',
)
