suites += {
  'http': {
    'sources': files('../api/pack_routes_test.cpp', 'gate_test.cpp', 'server_test.cpp'),
    'dependencies': packs,
  },
}
