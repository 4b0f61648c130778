cli_sources += files(
  'changing.cpp',
  'commands.cpp',
  'history.cpp',
  'pack.cpp',
  'pack_parameters.cpp',
  'parameter_file.cpp',
  'showing.cpp',
  'switches.cpp',
  'terminal.cpp',
)
