# Optimised, unlike the tests themselves: it runs days of simulated time.
closed_loop_needs = [headers['tests'], cabinet, config, simulator]
closed_loop = declare_dependency(
  link_with: static_library(
    'closed-loop',
    'closed_loop.cpp',
    'full_cycle.cpp',
    dependencies: closed_loop_needs,
    build_by_default: false,
  ),
  dependencies: closed_loop_needs,
)

suites += {'scenarios': {'sources': files('field_test.cpp', 'full_cycle_test.cpp'), 'dependencies': closed_loop}}
benchmarks += {
  'limits': {'sources': files('../bench/limits.cpp'), 'dependencies': closed_loop},
  'control_step': {'sources': files('../bench/control_step.cpp'), 'dependencies': [cabinet, config]},
}
