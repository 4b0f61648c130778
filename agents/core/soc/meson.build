firmware_sources += files(
  'capacity_learner.cpp',
  'cell_presets.cpp',
  'circuit.cpp',
  'fixed.cpp',
  'soc_estimator.cpp',
  'soc_filter.cpp',
)
