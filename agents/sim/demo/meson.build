# With no I/O. The unit tests take these alone, which spares them the command line's slow build.
demo_model_sources = files('can_inverter.cpp', 'household.cpp', 'rs485_inverter.cpp', 'view.cpp')

sim_command_sources += demo_model_sources
sim_command_sources += files('child.cpp', 'command.cpp', 'demo.cpp', 'display.cpp', 'status.cpp')
