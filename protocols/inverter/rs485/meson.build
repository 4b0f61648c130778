protocol_sources += files('registry.cpp')
