page_dir = get_option('datadir') / 'cabinetd/page'
install_subdir('page', install_dir: page_dir, strip_directory: true)

# A daemon that runs from the build folder finds the source's files through this link.
run_command(
  meson.project_source_root() / 'scripts/link-folder',
  meson.current_source_dir() / 'page',
  meson.project_build_root() / 'cabinetd-page',
  check: true,
)

web_needs = [headers['daemon/web'], http, fmt]
web = declare_dependency(
  link_with: static_library(
    'web',
    'routes.cpp',
    cpp_args: [
      '-DCABINETD_PROGRAM_DIR="@0@"'.format(get_option('prefix') / get_option('bindir')),
      '-DCABINETD_PAGE_DIR="@0@"'.format(get_option('prefix') / page_dir),
    ],
    dependencies: web_needs,
  ),
  dependencies: web_needs,
)
