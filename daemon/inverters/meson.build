inverters = declare_dependency(dependencies: [headers['daemon/inverters'], config, links, storage])
