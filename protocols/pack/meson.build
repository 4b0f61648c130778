protocol_sources += files(
  'ascii_protocol.cpp',
  'daly.cpp',
  'exchange.cpp',
  'fields.cpp',
  'jbd.cpp',
  'jk.cpp',
  'pace.cpp',
  'pylontech.cpp',
  'registry.cpp',
  'seplos_v2.cpp',
  'seplos_v3.cpp',
  'tianpower.cpp',
)
