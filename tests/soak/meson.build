# Optimised, unlike the tests themselves: it runs weeks of simulated time.
soak_needs = [headers['tests'], service, simulator]
soak = declare_dependency(
  link_with: static_library(
    'soak',
    'bus.cpp',
    'gateway.cpp',
    'judge.cpp',
    'plan.cpp',
    'resources.cpp',
    'site.cpp',
    'soak.cpp',
    dependencies: soak_needs,
    build_by_default: false,
  ),
  dependencies: soak_needs,
)

suites += {'soak': {'sources': files('soak_test.cpp'), 'dependencies': soak}}
benchmarks += {'soak': {'sources': files('../bench/soak.cpp'), 'dependencies': soak}}
