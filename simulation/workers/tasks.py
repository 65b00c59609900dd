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

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        return cls(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")


def died_twice(detail: str) -> Failure:
    return Failure(f"its worker process died twice ({detail}); memory may have run out")


def attempt(work: Work, task: Any) -> Any:
    try:
        return work(task)
    except Exception as error:
        return Failure.of(error)


def pack(work: Work, task: Any) -> bytes:
    """A task or its result must hold no Path, which other systems and Python versions cannot unpack."""
    return pickle.dumps((work, task))


def attempt_packed(packed: bytes) -> Any:
    return attempt(*pickle.loads(packed))
