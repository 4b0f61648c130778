web_needs = [headers['daemon/web'], http]
web = declare_dependency(
  link_with: static_library(
    'web',
    'routes.cpp',
    dependencies: web_needs,
  ),
  dependencies: web_needs,
)
