exports_needs = [headers['daemon/export'], api, history, packs]
exports = declare_dependency(
  link_with: static_library(
    'export',
    'coarser.cpp',
    'csv.cpp',
    'pack_records.cpp',
    'plain_text.cpp',
    'routes.cpp',
    'tables.cpp',
    'workbook.cpp',
    dependencies: [exports_needs, libxlsxwriter],
  ),
  dependencies: exports_needs,
)
