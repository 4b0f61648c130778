cli_sources += files('events.cpp', 'export_file.cpp', 'samples.cpp', 'selection.cpp')
