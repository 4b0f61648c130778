suites += {
  'stock-buses': {
    'sources': files('commands_test.cpp', 'poller_test.cpp'),
    'dependencies': [cli, sim_commands],
  },
}
