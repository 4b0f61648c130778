suites += {
  'inverter-rs485': {
    'sources': files(
      'contract_test.cpp',
      'detector_test.cpp',
      'frames_test.cpp',
      'recordings_test.cpp',
      'request_scanner_test.cpp',
    ),
    'dependencies': protocols,
  },
}
