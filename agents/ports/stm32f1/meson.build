objcopy = find_program('objcopy')
linker_script = meson.current_source_dir() / 'image.ld'
port_needs = [headers['agents/ports'], boards, bootloader, drivers]

# Kept out of link-time optimisation, which would drop them before it emits the calls to them.
memory_functions = static_library(
  'memory-functions',
  'memory_functions.cpp',
  cpp_args: ['-fno-lto', '-ffreestanding', '-fno-tree-loop-distribute-patterns'],
)
port = static_library(
  'port',
  'eeprom.cpp',
  'main_loop.cpp',
  'pack_board.cpp',
  'serial.cpp',
  'startup.cpp',
  'system.cpp',
  cpp_args: firmware_arguments,
  dependencies: port_needs,
)
# What QEMU's image replaces.
peripherals = static_library(
  'peripherals',
  'analog.cpp',
  'flash.cpp',
  cpp_args: firmware_arguments,
  dependencies: port_needs,
)

linking = ['-T' + linker_script, '-Wl,--gc-sections,--no-warn-rwx-segments', '-flto-partition=one', '-lgcc']
# tests/system/test_qemu.py holds each stack to the deepest path through its program.
as_bootloader = '-Wl,--defsym=code_start=0x08000000,--defsym=code_bytes=8K,--defsym=stack_bytes=1K'
as_application = '-Wl,--defsym=code_start=0x08002000,--defsym=code_bytes=48K-32,--defsym=stack_bytes=1792'

images = []
foreach board : ['enjie-24s', 'ginkgo-12s', 'jbd-4s', 'lingbo-13s', 'tianpower-16s']
  images += {
    'name': board,
    'board': board,
    'sources': files('main.cpp'),
    'libraries': [peripherals],
    'dependencies': [],
    'link_args': [],
    'shipped': true,
  }
endforeach
images += {
  'name': 'qemu',
  'board': 'tianpower-16s',
  'sources': files('qemu/host_memory.cpp', 'qemu/main.cpp'),
  'libraries': [],
  'dependencies': [emulators],
  # QEMU has no unique ID, so the test puts one after the slot.
  'link_args': ['-Wl,--defsym=device_id=0x0800E000'],
  'shipped': false,
}

foreach image : images
  name = image['name']
  common = {
    'name_suffix': 'elf',
    'cpp_args': [
      firmware_arguments,
      '-DBOARD=' + image['board'].underscorify(),
      '-DBOARD_NAME="@0@"'.format(image['board']),
    ],
    'link_whole': port, # Nothing refers to the vector table.
    'link_depends': linker_script,
    'build_by_default': false,
  }
  boot = executable(
    name + '-bootloader',
    'bootloader_main.cpp',
    dependencies: port_needs,
    link_with: [peripherals, memory_functions],
    link_args: [as_bootloader, image['link_args'], linking],
    kwargs: common,
  )
  application = executable(
    name,
    image['sources'],
    dependencies: [port_needs, image['dependencies']],
    link_with: [image['libraries'], memory_functions],
    link_args: [as_application, image['link_args'], linking],
    kwargs: common,
  )
  boot_bytes = custom_target(
    input: boot,
    output: name + '.boot',
    command: [objcopy, '-O', 'binary', '--gap-fill=0xFF', '--pad-to=0x08002000', '@INPUT@', '@OUTPUT@'],
  )
  program_bytes = custom_target(
    input: application,
    output: name + '.program',
    command: [objcopy, '-O', 'binary', '@INPUT@', '@OUTPUT@'],
  )
  sealed = custom_target(
    input: program_bytes,
    output: [name + '.update', name + '.slot'],
    command: [
      make_image, '@INPUT@', '--board', image['board'], '--version', meson.project_version(),
      '--update', '@OUTPUT0@', '--slot', '@OUTPUT1@',
    ],
  )
  first_flash = custom_target(
    input: [boot_bytes, sealed[1]],
    output: name + '.bin',
    command: ['cat', '@INPUT@'],
    capture: true,
  )
  # Meson puts a target's files in this folder alone. `./dev firmware NAME` builds one image.
  folder = meson.project_build_root() / (image['shipped'] ? '' : 'emulated')
  published = custom_target(
    input: [application, boot, sealed[0], first_flash],
    output: name + '.published',
    command: ['install', '-D', '-m644', '-t', folder, '@INPUT@'],
    build_always_stale: true,
    build_by_default: image['shipped'],
  )
  alias_target(name, published)
endforeach
