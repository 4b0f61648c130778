suites += {
  'demo': {
    'sources': files('demo_test.cpp') + demo_model_sources,
    'dependencies': [headers['agents/sim'], protocols],
  },
}
