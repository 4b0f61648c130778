suites += {
  'export': {
    'sources': files('doctor_test.cpp'),
    'dependencies': cli,
  },
}
