suites += {
  'inverter-rs485': {
    'sources': files('request_scanner_test.cpp'),
    'dependencies': protocols,
  },
}
