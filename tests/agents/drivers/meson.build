suites += {
  'drivers': {
    'sources': files('boards_test.cpp', 'failures_test.cpp', 'wire_test.cpp'),
    'dependencies': [
      boards,
      drivers,
      emulators,
      host_port,
      declare_dependency(compile_args: source_root_define),
    ],
  },
}
