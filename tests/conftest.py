import signal

import matplotlib

matplotlib.use("agg")
# A shell's background job ignores Ctrl-C, and the processes that we interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
