suites += {
  'update': {
    'sources': files('power_cut_test.cpp', 'updater_test.cpp'),
    'dependencies': [update, buses, simulator],
  },
}
benchmarks += {
  'update': {'sources': files('../../bench/update.cpp'), 'dependencies': [update, buses, simulator]},
}
