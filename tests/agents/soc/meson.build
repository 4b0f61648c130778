suites += {'soc': {'sources': files('estimator_test.cpp'), 'dependencies': [firmware]}}
