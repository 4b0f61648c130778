# Tables that the programs carry within them. Each FILE.inc is a C++ string literal.
embedded_files = []
foreach file : ['brands.yaml', 'chemistries/lfp.yaml', 'chemistries/lto.yaml', 'chemistries/nmc.yaml']
  embedded_files += custom_target(
    input: file,
    output: '@PLAINNAME@.inc',
    command: [embed_text, '@INPUT@'],
    capture: true,
  )
endforeach
embedded_tables = declare_dependency(sources: embedded_files, include_directories: '.')
alias_target('embedded-files', embedded_files)

reference_dir = get_option('datadir') / 'cabinetd'
install_data('brands.yaml', 'cabinetd.yaml', install_dir: reference_dir)
install_subdir('chemistries', install_dir: reference_dir)
install_subdir('examples', install_dir: reference_dir)

# The programs look in /etc, but an install under a private prefix must stay within that prefix.
prefix = get_option('prefix')
etc = prefix in ['/usr', '/usr/local'] ? '/etc' : prefix / get_option('sysconfdir')
meson.add_install_script(
  'install-first-config.sh',
  files('cabinetd.yaml'),
  etc / 'cabinetd/cabinetd.yaml',
)
