"""Timing several things against each other, and printing the result."""

import math
import re
import resource
import sys
from pathlib import Path
from time import perf_counter


def race(runs, check=None, rounds=3):
    """The best time in seconds of each of `runs`, a dictionary of functions.

    They take turns, so that a busy spell of the machine does not fall on one alone, and a quick
    one repeats for half a second in each turn. `check(name, answer)` sees each first answer before
    its time counts. Whatever needs compiling is compiled by the time of its second run.
    """
    best = dict.fromkeys(runs, math.inf)
    for turn in range(rounds):
        for name, run in runs.items():
            spent = 0.0
            while spent < 0.5:
                start = perf_counter()
                answer = run()
                seconds = perf_counter() - start
                if check and turn == 0 and spent == 0:
                    check(name, answer)
                best[name], spent = min(best[name], seconds), spent + seconds
    return best


def figure(value):
    """Three significant digits, without an exponent."""
    return f"{value:,.{max(0, 2 - math.floor(math.log10(value)))}f}"


def table(header, rows):
    print("| " + " | ".join(header) + " |\n|---|" + "--:|" * (len(header) - 1))
    for row in rows:
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def peak_megabytes():
    """The most memory that this process has held."""
    if sys.platform == "linux":  # where getrusage would count the parent process too
        return 1024e-6 * int(
            re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
        )
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
