# Tables that the programs carry within them. Each FILE.inc is a C++ string literal.
embedded_files = []
foreach file : ['brands.yaml', 'chemistries/lfp.yaml', 'chemistries/lto.yaml', 'chemistries/nmc.yaml']
  embedded_files += custom_target(
    input: file,
    output: '@PLAINNAME@.inc',
    command: [embed_text, '@INPUT@'],
    capture: true,
  )
endforeach
embedded_tables = declare_dependency(sources: embedded_files, include_directories: '.')
alias_target('embedded-files', embedded_files)
