"""Telling when a right answer may fail only because the grader has other versions."""

import functools
import platform
import re
from importlib.metadata import version

_CAUSES = {
    r"ModuleNotFoundError": "a module that is missing here",
    r"ImportError|AttributeError: (module |.*(removed|'(numpy|scipy)\.))": (
        "a name that these versions lack, which may have been removed or be newer"
    ),
    r"TypeError: .*(unexpected|invalid) keyword": "an argument that these versions may lack",
    r"SyntaxError": "syntax that this Python rejects, which may be newer",
}


@functools.cache
def versions() -> str:
    packages = (f"{name} {version(name)}" for name in ["NumPy", "SciPy", "Matplotlib"])
    return ", ".join([f"Python {platform.python_version()}", *packages])


def version_notes(messages: list[str]) -> list[str]:
    """A note on each of these errors that other versions might not raise."""
    return [
        f"fails on {cause} ({message}); the grader has {versions()}"
        for message in messages
        for pattern, cause in _CAUSES.items()
        if re.match(pattern, message)
    ]
