"""A task's failure is a result like any other, so that the rest go on."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from scenarios.errors import InputError

Work = Callable[[Any], Any]  # a function that a worker can import


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a task that has none."""

    message: str


def attempt(work: Work, task: Any) -> Any:
    try:
        return work(task)
    except Exception as error:
        return Failure(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")


def attempt_packed(packed: bytes) -> Any:
    return attempt(*pickle.loads(packed))
