suites += {
  'export': {
    'sources': files('doctor_test.cpp', 'export_test.cpp'),
    'dependencies': cli,
  },
}
