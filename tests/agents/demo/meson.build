suites += {
  'demo': {
    'sources': files('demo_test.cpp'),
    'dependencies': sim_commands,
  },
}
