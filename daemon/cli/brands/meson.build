cli_sources += files('command.cpp', 'listing.cpp')
