config = declare_dependency(dependencies: [headers['daemon/config'], cabinet])
