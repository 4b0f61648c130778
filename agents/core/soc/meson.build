firmware_sources += files()
