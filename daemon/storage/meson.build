storage = declare_dependency(dependencies: [headers['daemon/storage'], protocols])
