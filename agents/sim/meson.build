sim_command_sources = files('pseudo_terminal.cpp')
subdir('demo')
subdir('recordings')
subdir('stock')

sim_command_needs = [headers['agents/sim'], firmware, protocols, yaml_cpp, cli11, boost_json, threads]
sim_commands = declare_dependency(
  link_with: static_library('sim-commands', sim_command_sources, dependencies: sim_command_needs),
  dependencies: sim_command_needs,
)
