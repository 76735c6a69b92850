"""Imported first, so that Ctrl-C ends `python -m jhj` without a traceback while it is loading."""

import signal
import sys

# While Python looks for the module after -m, that flag stands in place of the program's name.
if sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)] in ("jhj", "-mjhj"):
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
