inverters_needs = [headers['daemon/inverters'], config, links, storage]
inverters = declare_dependency(
  link_with: static_library(
    'inverters',
    'can_logic.cpp',
    'can_schedule.cpp',
    'can_sender.cpp',
    'inverter_link.cpp',
    'link_logic.cpp',
    'request_reader.cpp',
    'rs485_logic.cpp',
    'traffic.cpp',
    'traffic_json.cpp',
    'view_source.cpp',
    dependencies: [inverters_needs, boost_json],
  ),
  dependencies: inverters_needs,
)
