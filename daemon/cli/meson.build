cli_sources = []
subdir('brands')
subdir('cabinet')
subdir('doctor')
subdir('history')
subdir('monitor')
subdir('packs')
subdir('password')
subdir('stock')
subdir('update')

cli_needs = [headers['daemon/cli'], api, buses, config, exports, inverters, packs, update, cli11]
cli = declare_dependency(
  link_with: static_library('cli', cli_sources, dependencies: cli_needs),
  dependencies: cli_needs,
)
