suites += {
  'integrations': {
    'sources': files('network_test.cpp', 'outputs_test.cpp'),
    'dependencies': integrations,
  },
}
