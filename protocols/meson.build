protocol_sources = files(
  'framing/ascii_frame.cpp',
  'inverter/battery_view.cpp',
  'native_master/messages.cpp',
  'native_master/parameter_text.cpp',
)
subdir('inverter/can')
subdir('inverter/rs485')
subdir('pack')
subdir('slcan')
subdir('text')

protocol_needs = [headers['protocols'], fmt]
protocols = declare_dependency(
  link_with: static_library('protocols', protocol_sources, dependencies: protocol_needs),
  dependencies: protocol_needs,
)
