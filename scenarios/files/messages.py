"""Wording that the readers' messages share."""

import difflib
from collections.abc import Iterable, Sequence

from scenarios.errors import InputError


def shown(value: object) -> str:
    """A value from a file, quoted and short enough for one line."""
    text = str(value)
    return repr(text if len(text) <= 80 else text[:77] + "...")


def listing(names: Iterable[object], most: int = 20) -> str:
    names = list(names)
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {choice[:200].casefold(): choice for choice in choices}
    found = difflib.get_close_matches(word[:200].casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[found[0]] if found else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    found = nearest(word, choices)
    return "" if found is None else f" (did you mean {shown(found)}?)"


def refuse(where: object, problems: Sequence[str]) -> None:
    """Raise all the problems as one error, if there are any."""
    problems = list(dict.fromkeys(problems))
    if len(problems) == 1:
        raise InputError(f"{where}: {problems[0]}")
    if problems:
        lines = "".join(f"\n  - {problem}" for problem in problems)
        raise InputError(f"{where} has {len(problems)} errors:{lines}")
