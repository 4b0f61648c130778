suites += {
  'config': {
    'sources': files('config_test.cpp', 'reading_test.cpp', 'tables_test.cpp'),
    'dependencies': [config],
  },
}
