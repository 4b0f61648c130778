cli_sources += files(
  'changing.cpp',
  'commands.cpp',
  'history.cpp',
  'pack.cpp',
  'parameter_file.cpp',
  'showing.cpp',
  'switches.cpp',
  'terminal.cpp',
)
