suites += {
  'stock-protocols': {
    'sources': files('plugins_test.cpp', 'recordings_test.cpp'),
    'dependencies': [api, sim_commands],
  },
}
