suites += {
  'protocols': {
    'sources': files('ascii_frame_test.cpp', 'base/units_test.cpp', 'inverter/battery_view_test.cpp'),
    'dependencies': protocols,
  },
}
