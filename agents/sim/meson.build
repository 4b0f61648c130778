# Packs and their wire in simulated time, with no I/O.
simulator_needs = [headers['agents/sim'], boards, host_port, protocols]
simulator = declare_dependency(
  link_with: static_library(
    'simulator',
    'cabinet.cpp',
    'cell.cpp',
    'console.cpp',
    'pack.cpp',
    'wire.cpp',
    dependencies: simulator_needs,
  ),
  dependencies: simulator_needs,
)

sim_command_sources = files('foreground.cpp', 'pseudo_terminal.cpp', 'real_time.cpp', 'run_command.cpp')
subdir('demo')
subdir('recordings')
subdir('stock')

sim_command_needs = [simulator, yaml_cpp, cli11, boost_json, threads]
sim_commands = declare_dependency(
  link_with: static_library('sim-commands', sim_command_sources, dependencies: sim_command_needs),
  dependencies: sim_command_needs,
)
