# It shares the core's BusNode and ModbusSlave, and the linker drops the rest.
bootloader_needs = [headers['agents/boot'], firmware]
bootloader = declare_dependency(
  link_with: static_library(
    'bootloader',
    'bootloader.cpp',
    cpp_args: firmware_arguments,
    dependencies: bootloader_needs,
  ),
  dependencies: bootloader_needs,
)

make_image = find_program('make_image.py')
