cli_sources = files('cabinet/commands.cpp', 'cabinet/status_table.cpp')
subdir('brands')
subdir('monitor')
subdir('packs')
subdir('stock')

cli_needs = [headers['daemon/cli'], api, buses, config, inverters, cli11]
cli = declare_dependency(
  link_with: static_library('cli', cli_sources, dependencies: cli_needs),
  dependencies: cli_needs,
)
