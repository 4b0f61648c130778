suites += {
  'inverter-can': {
    'sources': files('detector_test.cpp', 'plugins_test.cpp', 'recordings_test.cpp'),
    'dependencies': protocols,
  },
}
