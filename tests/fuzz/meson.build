fuzz_needs = [
  headers['tests'], headers['daemon/cli'], headers['daemon/service'],
  buses, exports, integrations, packs, sim_commands, update, web,
]

# Declared in every build, so that clang-tidy finds its flags. Its own branches are no guide to the
# fuzzer, and are not traced.
fuzz_targets = static_library(
  'fuzz-targets',
  'api.cpp',
  'configuration.cpp',
  'csv.cpp',
  'firmware.cpp',
  'inverter.cpp',
  'main.cpp',
  'mock_daemon.cpp',
  'pack.cpp',
  'sane_control.cpp',
  'slcan.cpp',
  'target.cpp',
  cpp_args: [source_root_define, cpp.get_supported_arguments('-fno-sanitize=fuzzer-no-link')],
  dependencies: fuzz_needs,
  build_by_default: false,
)

if '-fsanitize=fuzzer-no-link' in get_option('cpp_args')
  fuzz_program = executable(
    'fuzz',
    # These spare building all of cabinetd and cabinetctl.
    '../../daemon/cli/monitor/traffic_printer.cpp',
    '../../daemon/cli/packs/parameter_file.cpp',
    '../../daemon/service/recent_state.cpp',
    link_whole: fuzz_targets,
    link_args: ['-fsanitize=fuzzer', '-Wl,--wrap=nanosleep,--wrap=crypt_gensalt_rn'],
    dependencies: fuzz_needs,
    build_by_default: false,
  )
  # Where the daemon looks for its page.
  run_command(
    meson.project_source_root() / 'scripts/link-folder',
    meson.project_source_root() / 'daemon/web/page',
    meson.current_build_dir() / 'cabinetd-page',
    check: true,
  )
  alias_target('fuzzers', fuzz_program)
endif
