suites += {
  'firmware': {
    'sources': files(
      'accessories_test.cpp',
      'forced_test.cpp',
      'history_test.cpp',
      'levels_test.cpp',
      'lights_test.cpp',
      'parameters_test.cpp',
      'power_test.cpp',
      'releases_test.cpp',
      'service_port_test.cpp',
      'slave_test.cpp',
    ),
    'dependencies': [simulator],
  },
  'simulator': {
    'sources': files('admission_test.cpp', 'simulator_test.cpp'),
    'dependencies': [simulator],
  },
}
