cabinet_needs = [headers['daemon/cabinet'], protocols]
cabinet = declare_dependency(
  link_with: static_library(
    'cabinet',
    'aggregate.cpp',
    'allowance.cpp',
    'charge_stages.cpp',
    'controller.cpp',
    'current_limit.cpp',
    'handover.cpp',
    'obedience.cpp',
    'one_way_packs.cpp',
    'pack_tracker.cpp',
    'plausibility.cpp',
    'share_learner.cpp',
    'share_model.cpp',
    'voltage_limit.cpp',
    dependencies: cabinet_needs,
  ),
  dependencies: cabinet_needs,
)
