"""Do independent tasks in this process, in local worker processes, or on a Dask cluster."""

from simulation.workers.choice import Workers, check_choice, usable_cores, workers
from simulation.workers.solving import solve_missing
from simulation.workers.tasks import Failure, Progress

__all__ = ["Failure", "Progress", "Workers", "check_choice", "solve_missing", "usable_cores", "workers"]
