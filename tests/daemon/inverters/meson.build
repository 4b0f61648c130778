suites += {
  'inverter-links': {
    'sources': files(
      '../../../daemon/cli/monitor/traffic_printer.cpp', # Spares building all of cabinetctl.
      'can_link_test.cpp',
      'can_schedule_test.cpp',
      'device_test.cpp',
      'rs485_link_test.cpp',
      'traffic_test.cpp',
    ),
    'dependencies': [headers['daemon/cli'], inverters, asio],
  },
}
