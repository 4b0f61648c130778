suites += {'bootloader': {'sources': files('bootloader_test.cpp'), 'dependencies': [simulator]}}
