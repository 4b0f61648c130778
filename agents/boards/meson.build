board_needs = [headers['agents/boards'], firmware]
boards_library = static_library(
  'boards',
  'boards.cpp',
  'enjie_24s.cpp',
  'ginkgo_12s.cpp',
  'jbd_4s.cpp',
  'lingbo_13s.cpp',
  'tianpower_16s.cpp',
  cpp_args: firmware_arguments,
  dependencies: board_needs,
  override_options: ['unity=off'], # The five profiles name their tables alike.
)
boards = declare_dependency(link_with: boards_library, dependencies: board_needs)
