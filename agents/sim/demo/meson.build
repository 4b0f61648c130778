sim_command_sources += files('command.cpp')
