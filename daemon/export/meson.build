exports_needs = [headers['daemon/export'], api, history, packs]
exports = declare_dependency(
  link_with: static_library(
    'export',
    'plain_text.cpp',
    'routes.cpp',
    dependencies: [exports_needs, libxlsxwriter],
  ),
  dependencies: exports_needs,
)
