"""Make the processes that tests start share the answers of slow functions. Python imports this as it starts."""

import remembering

remembering.install(remembering.IN_OTHER_PROCESSES)
