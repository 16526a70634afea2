"""The errors that users see, and the phrases that their messages share."""

import difflib
import reprlib
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the value and the fix."""


class ReplicationError(RuntimeError):
    """An error inside one replication. The message names its seed, number and policy."""


def shown(value: object) -> str:
    """A user's value as they would have typed it, cut short if it is long."""
    if isinstance(value, str):
        return f'"{value[:60]}..."' if len(value) > 60 else f'"{value}"'
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    return reprlib.repr(value)


def suggestion(word: object, choices: Iterable[str]) -> str:
    """The fix for a word that is not among `choices`: the nearest one, or else all of them."""
    choices = list(choices)
    nearest = difflib.get_close_matches(str(word).lower(), choices, n=1)
    return f'did you mean "{nearest[0]}"?' if nearest else f"use one of: {', '.join(choices)}"


def listed(names: Sequence[str]) -> str:
    """The first few of `names`, and how many more there are."""
    return "; ".join(names[:3]) + (f"; and {len(names) - 3:,} more" if len(names) > 3 else "")
