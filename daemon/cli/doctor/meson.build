cli_sources += files('account.cpp', 'checks.cpp', 'facts.cpp', 'report.cpp', 'status_checks.cpp')
