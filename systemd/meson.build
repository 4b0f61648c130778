docdir = get_option('datadir') / 'doc/cabinetd'

# systemd reads lib/, never lib64/ or a multiarch folder, so these do not follow libdir.
configure_file(
  input: 'cabinetd.service.in',
  output: 'cabinetd.service',
  configuration: {
    'bindir': get_option('prefix') / get_option('bindir'),
    'docdir': get_option('prefix') / docdir,
  },
  install_dir: 'lib/systemd/system',
)
install_data('cabinetd.sysusers', rename: 'cabinetd.conf', install_dir: 'lib/sysusers.d')
install_data('80-cabinetd-can.network', '99-cabinetd.rules', install_dir: docdir / 'examples')
