cli_sources += files('command.cpp', 'prompt.cpp')
