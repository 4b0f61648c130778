suites += {
  'inverter-links': {
    'sources': files(
      'can_link_test.cpp',
      'device_test.cpp',
      'rs485_link_test.cpp',
      'traffic_test.cpp',
    ),
    'dependencies': [cli, asio],
  },
}
