cli_sources += files('command.cpp', 'decode.cpp', 'native_probe.cpp', 'scan.cpp', 'scan_report.cpp')
