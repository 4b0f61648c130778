subdir('core')
subdir('boards')
subdir('boot')
subdir('drivers')
if for_microcontroller
  subdir('ports/stm32f1')
else
  subdir('ports/host')
  subdir('sim')
endif
