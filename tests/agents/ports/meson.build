suites += {
  'stm32f1': {
    'sources': files('stm32f1_test.cpp', '../../../agents/ports/stm32f1/eeprom.cpp'),
    'dependencies': [headers['agents/ports'], headers['agents/drivers'], firmware],
  },
}
