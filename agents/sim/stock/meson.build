sim_command_sources += files(
  'ascii_dialects.cpp',
  'binary_dialects.cpp',
  'command.cpp',
  'dialect.cpp',
  'modbus_dialects.cpp',
  'serve.cpp',
  'stock_wire.cpp',
)
