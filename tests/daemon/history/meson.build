# Optimised, unlike the tests themselves: it runs weeks of simulated time.
home_needs = [headers['tests'], config, history, simulator]
home = declare_dependency(
  link_with: static_library('home', 'home.cpp', dependencies: home_needs, build_by_default: false),
  dependencies: home_needs,
)

suites += {
  'history': {
    'sources': files('early_warning_test.cpp', 'failures_test.cpp', 'history_test.cpp'),
    'dependencies': home,
  },
}
benchmarks += {
  'early_warning': {'sources': files('../../bench/early_warning.cpp'), 'dependencies': home},
  'history': {'sources': files('../../bench/history.cpp'), 'dependencies': home_needs},
}
