gtest = [dependency('gtest', main: true), dependency('gmock')]
rapidcheck = cpp.find_library('rapidcheck')
source_root_define = '-DCABINETD_SOURCE_ROOT="@0@"'.format(meson.project_source_root())

# Test code is not optimised: it would take longer to compile than to run.
support_needs = [headers['tests'], protocols, boost_json, gtest, rapidcheck]
support = declare_dependency(
  link_with: static_library(
    'test-support',
    'support/reference_data.cpp',
    'support/text.cpp',
    cpp_args: source_root_define,
    dependencies: support_needs,
    override_options: ['optimization=0'],
    build_by_default: false,
  ),
  dependencies: support_needs,
)

# Each folder adds entries of the form NAME: {'sources': …, 'dependencies': …} to these.
suites = {}
benchmarks = {}
foreach folder : [
  'protocols',
  'protocols/inverter/can',
  'protocols/inverter/rs485',
  'protocols/pack',
  'agents',
  'agents/boot',
  'agents/demo',
  'agents/drivers',
  'agents/ports',
  'agents/soc',
  'daemon',
  'daemon/buses/stock',
  'daemon/config',
  'daemon/export',
  'daemon/history',
  'daemon/http',
  'daemon/integrations',
  'daemon/inverters',
  'daemon/service',
  'daemon/update',
  'scenarios',
  'soak',
]
  subdir(folder)
endforeach
subdir('fuzz')

suite_programs = []
foreach name, suite : suites
  program = executable(
    'test-' + name,
    suite['sources'],
    dependencies: [suite['dependencies'], support],
    override_options: ['optimization=0'],
    build_by_default: false,
  )
  suite_programs += program
  test(name, program, protocol: 'gtest', timeout: 600, env: {'RC_PARAMS': 'seed=1'})
endforeach
alias_target('unit-tests', suite_programs)

benchmark_programs = [cabinetd]
foreach name, entry : benchmarks
  benchmark_programs += executable(
    'bench-' + name,
    entry['sources'],
    dependencies: [entry['dependencies'], headers['tests']],
    build_by_default: false,
  )
endforeach
alias_target('benchmarks', benchmark_programs)
