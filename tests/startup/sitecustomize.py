"""Make the processes that tests start share the answers of slow functions. Python imports this as it starts."""

import gc

import remembering

gc.set_threshold(20_000)  # by default, collections take a tenth of the time of the imports
remembering.install(remembering.IN_OTHER_PROCESSES)
