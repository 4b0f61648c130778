suites += {'service': {'sources': files('reload_test.cpp', 'resume_test.cpp'), 'dependencies': service}}
