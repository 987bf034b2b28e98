"""Errors whose text is written for the user."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import TypeVar

from routeseal.base.text import printable

T = TypeVar("T")
Word = TypeVar("Word", bound=str)


class RoutesealError(Exception):
    """The work failed. The message names the place and the cause, and a second may advise."""

    exit_code = 1

    def __str__(self) -> str:
        """A line for each, whatever a file's name or a quoted value holds."""
        return "\n".join(printable(str(each)) for each in self.args)


class InputError(RoutesealError):
    """A file or an argument cannot be used."""

    exit_code = 2


def suggest(word: str, choices: Iterable[str]) -> str:
    """What to tell someone who typed `word` where one of `choices` belongs."""
    known = list(choices)
    if close := get_close_matches(word.lower(), known, n=1):
        return f'did you mean "{close[0]}"?'
    return f"choose from {', '.join(known)}" if known else "none belongs here"


def choose(word: str, choices: Iterable[Word], what: str) -> Word:
    """The choice that `word` names, in any letter case. Raises ValueError if there is none."""
    known = list(choices)
    for choice in known:
        if choice == word.strip().lower():
            return choice
    raise ValueError(f'unknown {what} "{word}"; {suggest(word, known)}')


def parsed(flag: str, parse: Callable[[str], T], value: object) -> T:
    """What `parse` makes of the value as text. Its ValueError becomes an error of that flag."""
    try:
        return parse(str(value))
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
