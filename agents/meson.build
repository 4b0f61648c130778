subdir('core')
subdir('sim')
