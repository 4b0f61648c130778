sim_command_sources += files(
  'cell_file.cpp',
  'cell_fit.cpp',
  'command.cpp',
  'csv_table.cpp',
  'least_squares.cpp',
  'recordings.cpp',
  'replay.cpp',
  'text_file.cpp',
)
