api = declare_dependency(dependencies: [headers['daemon/api'], cabinet, boost_json])
