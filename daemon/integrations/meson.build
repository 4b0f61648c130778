integrations_needs = [headers['daemon/integrations'], api, history]
integrations = declare_dependency(
  link_with: static_library(
    'integrations',
    'integrations.cpp',
    'measures.cpp',
    'metrics.cpp',
    'modbus_tcp.cpp',
    'mqtt.cpp',
    'mqtt_connection.cpp',
    'mqtt_messages.cpp',
    'mqtt_publisher.cpp',
    'site_registers.cpp',
    'tls_client.cpp',
    cpp_args: version_define,
    dependencies: [integrations_needs, libmodbus, libmosquitto, dependency('openssl')],
  ),
  dependencies: integrations_needs,
)
