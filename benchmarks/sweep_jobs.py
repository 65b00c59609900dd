"""How much faster two jobs sweep or evaluate than one: `python -m benchmarks.sweep_jobs [REPEATS]`.

It times the whole command, start-up included, so it needs two idle cores.
"""

import json
import statistics
import subprocess
import sys
import time

COMMANDS = {
    "a sweep": "sweep month --vary carbon.price=5:80:5 --days 4",
    "an evaluation of many days": "evaluate month --samples 2 --days 10",
    "one day of many samples": "evaluate paper --methods dro --samples 10000",
}


def measure(arguments: str, repeats: int = 3) -> dict[str, float]:
    """Median seconds with one job and with two, taken in turns. All runs must give the same results."""
    seconds: dict[int, list[float]] = {1: [], 2: []}
    command, results = [sys.executable, "-m", "simulation", *arguments.split(), "--json"], set()
    for _ in range(repeats):
        for jobs, times in seconds.items():
            started = time.perf_counter()
            done = subprocess.run([*command, "--jobs", str(jobs)], capture_output=True, check=True)
            times.append(time.perf_counter() - started)
            results.add(done.stdout)
            if len(results) > 1:
                raise RuntimeError(f"the results with {jobs} job(s) differ from the first run's")
    one, two = map(statistics.median, seconds.values())
    return {"one_job_seconds": one, "two_jobs_seconds": two, "speedup": one / two}


if __name__ == "__main__":
    found = {work: measure(arguments, *map(int, sys.argv[1:])) for work, arguments in COMMANDS.items()}
    print(json.dumps(found, indent=1))
