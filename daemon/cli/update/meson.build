cli_sources += files('command.cpp', 'update.cpp')
