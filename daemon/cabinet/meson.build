cabinet = declare_dependency(dependencies: [headers['daemon/cabinet'], protocols])
