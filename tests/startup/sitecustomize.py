"""`make test` has each of its many short processes import this, to collect garbage less often."""

import atexit
import gc

gc.set_threshold(100_000)
atexit.register(gc.freeze)
