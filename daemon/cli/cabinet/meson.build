cli_sources += files('commands.cpp', 'shown.cpp', 'status_table.cpp', 'watch.cpp')
