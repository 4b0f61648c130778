cli_sources += files('command.cpp', 'traffic_printer.cpp')
