protocol_sources += files('slcan.cpp')
