firmware_sources += files(
  'capacity_learner.cpp',
  'cell_presets.cpp',
  'circuit.cpp',
  'fixed.cpp',
  'rest_watcher.cpp',
  'soc_estimator.cpp',
  'soc_filter.cpp',
)
