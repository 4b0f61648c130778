subdir('core')
subdir('boards')
subdir('ports')
subdir('sim')
