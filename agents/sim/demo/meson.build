sim_command_sources += files(
  'can_inverter.cpp',
  'child.cpp',
  'command.cpp',
  'demo.cpp',
  'display.cpp',
  'household.cpp',
  'rs485_inverter.cpp',
  'status.cpp',
  'view.cpp',
)
