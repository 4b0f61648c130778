suites += {
  'cabinet': {
    'sources': files(
      'api/routes_test.cpp',
      'cabinet/charge_test.cpp',
      'cabinet/limits_test.cpp',
      'cabinet/properties_test.cpp',
      'cabinet/share_surprises_test.cpp',
      'cabinet/totals_test.cpp',
      'storage/state_store_test.cpp',
    ),
    'dependencies': service,
  },
  'native-bus': {
    'sources': files('buses/native/addressing_test.cpp', 'buses/native/polling_test.cpp'),
    'dependencies': [buses, simulator],
  },
}
