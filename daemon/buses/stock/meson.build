bus_sources += files('stock_poller.cpp')
