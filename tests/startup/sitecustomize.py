"""On the path of every process that the tests start.

Prefect and Dask load a million lasting objects. Searching those for garbage again and again takes
a third of a short process's time.
"""

import gc

gc.set_threshold(2_000_000)
