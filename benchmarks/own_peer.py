"""The product as a peer. It uses only released names, so that it also runs in an older checkout.

A request holds `case`, and may hold `start` and `overrides`.
"""

import time

from benchmarks.serving import Table, serve
from simulation import dispatch, load_study


def solve_day(request: Table) -> Table:
    """Timed from loaded data to a day that is planned, settled, priced and validated."""
    study = load_study(request["case"], request.get("overrides"))
    began = time.perf_counter()
    plan = dispatch(study, start=request.get("start")).plan
    return {
        "seconds": time.perf_counter() - began,
        "proven": plan.status == "optimal",
        "lower_bound": plan.lower_bound,
        "objective": plan.objective,
    }


if __name__ == "__main__":
    dispatch("month", overrides={"step_minutes": 480})  # loads the libraries
    serve(solve_day)
