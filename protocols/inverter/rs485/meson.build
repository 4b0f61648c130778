protocol_sources += files(
  'backstops.cpp',
  'growatt.cpp',
  'modbus_request.cpp',
  'modbus_responder.cpp',
  'pylon.cpp',
  'registry.cpp',
  'request_scanner.cpp',
  'wire_values.cpp',
)
