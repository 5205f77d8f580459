"""Errors that users are meant to read."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input, found before anything ran. The command line exits with status 2."""


class SettingError(InputError):
    """A value that its neighbours rule out. Each argument is a line; the loader adds the file."""


class Fault(Exception):  # noqa: N818
    """Something stopped a run before its end. The command line exits with status 3."""


class GyrosailWarning(UserWarning):
    """The run can go ahead, but there is something to know."""


def suggestion(word: str, choices: Iterable[str], prefix: str = "") -> str:
    """The end of a message about an unknown name."""
    names = sorted(choices)
    longer = [name for name in names if name.startswith(f"{word}_")]
    if close := longer or difflib.get_close_matches(word, names, n=1, cutoff=0.7):
        return f"did you mean {prefix}{close[0]}?"
    return f"choose from {', '.join(names)}"
