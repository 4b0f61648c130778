protocol_sources += files('saved_text.cpp')
