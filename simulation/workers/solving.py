"""The one way in which a study gets its tasks done."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import partial
from typing import Any

from simulation.storage.journal import Journal
from simulation.workers.choice import Workers, workers
from simulation.workers.tasks import Failure, Progress


def _stop(key: str, failure: Failure) -> None:
    raise failure.error or RuntimeError(f"{key} failed: {failure.message}")


def solve_missing(
    work: Callable[..., Any],
    tasks: Mapping[str, Any],
    journal: Journal | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    parts: int | Mapping[str, int] | None = None,
    failed: Callable[[str, Failure], None] = _stop,
    hired: Workers | None = None,
) -> dict[str, Any]:
    """The outcome of each task, by key and in their order: from the journal, or else from `work(task)`.

    A task that fails goes to `failed`, and has no outcome; by default, its error is raised. Progress counts
    tasks, or else the `parts` of each, which may differ by key: in this process, `work` then gets a `tick`
    to call after each part. A study of several rounds keeps its workers `hired`, in place of `jobs`.
    """
    outcomes = dict(journal.outcomes) if journal else {}
    missing = [key for key in tasks if key not in outcomes]
    sizes = parts if isinstance(parts, Mapping) else dict.fromkeys(tasks, parts or 1)
    total = sum(sizes.values())
    done = finished = total - sum(sizes[key] for key in missing)

    def advance(count: int = 1) -> None:
        nonlocal done
        done += count
        if progress:
            progress(done, total)

    with nullcontext(hired) if hired else workers(jobs, scheduler) as hands:
        if journal:
            journal.begin()  # only now, so that a wrong address destroys nothing
            advance(0)
        inline = partial(work, tick=advance) if parts else None
        for position, result in hands.run(work, [tasks[key] for key in missing], inline):
            key = missing[position]
            if isinstance(result, Failure):
                failed(key, result)
            else:
                outcomes[key] = result
                if journal:
                    journal.keep(key, result)
            finished += sizes[key]
            if untold := finished - done:
                advance(untold)
    if journal:
        journal.tidy()
    return {key: outcomes[key] for key in tasks if key in outcomes}
