service = declare_dependency(dependencies: [headers['daemon/service'], config])
