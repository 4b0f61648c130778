project(
  'cabinetd',
  'cpp',
  version: '0.1.0',
  meson_version: '>=1.0',
  default_options: [
    'cpp_std=c++20', 'warning_level=3', 'werror=true', 'optimization=2', 'debug=false',
    # Each library is one translation unit: its headers take longer to compile than its code.
    'unity=on', 'unity_size=100',
  ],
)

cpp = meson.get_compiler('cpp')
add_project_arguments(
  '-Wconversion',
  '-Wshadow',
  '-Wnon-virtual-dtor',
  '-Wold-style-cast',
  '-Wno-missing-field-initializers', # Designated initialisers leave defaults out on purpose.
  # GCC takes a source within a unity file for a header.
  cpp.get_supported_arguments('-Wno-subobject-linkage'),
  '-D_GLIBCXX_ASSERTIONS',
  language: 'cpp',
)
version_define = '-DCABINETD_VERSION="@0@"'.format(meson.project_version())

# Each part gets an include root that holds a link to its own folder and nothing else. A header is
# therefore found only through a declared dependency, and an include across layers fails the build.
parts = [
  'protocols', 'protocols/base', 'protocols/native',
  'agents/boards', 'agents/boot', 'agents/core', 'agents/drivers', 'agents/ports', 'agents/sim',
  'daemon/api', 'daemon/buses', 'daemon/cabinet', 'daemon/cli', 'daemon/config', 'daemon/export',
  'daemon/history', 'daemon/http', 'daemon/integrations', 'daemon/inverters', 'daemon/links',
  'daemon/log', 'daemon/packs', 'daemon/service', 'daemon/storage', 'daemon/update', 'daemon/web',
  'tests',
]
headers = {}
foreach part : parts
  root = meson.project_build_root() / 'include' / part.underscorify()
  run_command('scripts/link-folder', meson.project_source_root() / part, root / part, check: true)
  headers += {part: declare_dependency(compile_args: '-I' + root)}
endforeach

# Header-only, with no heap: all of protocols/ that the firmware may see.
freestanding_protocols = declare_dependency(
  dependencies: [headers['protocols/base'], headers['protocols/native']],
)

# `./dev firmware` comes here with a cross file, and builds the packs' images alone.
for_microcontroller = host_machine.system() == 'none'
if for_microcontroller
  subdir('agents')
  subdir_done()
endif

embed_text = find_program('scripts/embed-text')

threads = dependency('threads')
fmt = dependency('fmt')
cli11 = dependency('CLI11')
yaml_cpp = dependency('yaml-cpp')
sqlite = dependency('sqlite3')
libmodbus = dependency('libmodbus', include_type: 'system')
libcrypt = dependency('libcrypt')
libmosquitto = dependency('libmosquitto')
libxlsxwriter = dependency('xlsxwriter')
libsocketcan = dependency('libsocketcan')
libsystemd = dependency('libsystemd')
boost_json = dependency('boost', version: '>=1.81', modules: ['json'])
asio = declare_dependency(dependencies: [dependency('boost', version: '>=1.81'), threads])

subdir('protocols')
subdir('config')
subdir('agents')
subdir('daemon')
subdir('systemd')

cabinetd = executable(
  'cabinetd',
  'daemon/main.cpp',
  cpp_args: version_define,
  dependencies: [service, cli11],
  install: true,
)
cabinetctl = executable(
  'cabinetctl',
  'daemon/cli/main.cpp',
  cpp_args: version_define,
  dependencies: cli,
  install: true,
)
cabinet_sim = executable(
  'cabinet-sim',
  'agents/sim/main.cpp',
  cpp_args: version_define,
  dependencies: sim_commands,
  install: true,
)

install_subdir('docs', install_dir: docdir, strip_directory: true, exclude_directories: 'man')
install_man('docs/man/cabinetd.8', 'docs/man/cabinetctl.1', 'docs/man/cabinet-sim.1')
foreach program : ['cabinetd', 'cabinetctl', 'cabinet-sim']
  install_data(
    'daemon/cli/completion.bash',
    rename: program,
    install_dir: get_option('datadir') / 'bash-completion/completions',
  )
endforeach

if get_option('tests')
  subdir('tests')
endif
