cli_sources += files('command.cpp', 'monitor.cpp', 'traffic_printer.cpp')
