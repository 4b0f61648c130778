# An image takes only the objects that it uses from these.
driver_needs = [headers['agents/drivers'], headers['agents/core'], freestanding_protocols]
drivers = declare_dependency(
  link_with: static_library(
    'drivers',
    'bq76952.cpp',
    'bq769x0.cpp',
    'front_end.cpp',
    'i2c.cpp',
    'thermistor.cpp',
    cpp_args: firmware_arguments,
    dependencies: driver_needs,
  ),
  dependencies: driver_needs,
)

# For tests and the QEMU image. No shipped image links them.
emulators = declare_dependency(
  link_with: static_library(
    'emulators',
    'emulators/bq76952_emulator.cpp',
    'emulators/bq769x0_emulator.cpp',
    'emulators/emulated_chip.cpp',
    cpp_args: firmware_arguments,
    dependencies: driver_needs,
  ),
  dependencies: driver_needs,
)
