suites += {
  'soc': {'sources': files('estimator_test.cpp', 'recordings_test.cpp'), 'dependencies': [sim_commands]},
}
benchmarks += {'soc': {'sources': files('../../bench/soc.cpp'), 'dependencies': [sim_commands]}}
