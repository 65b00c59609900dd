"""Run a case at many settings, and compare them."""

from simulation.sweeps.results import Sweep
from simulation.sweeps.storage import load_sweep
from simulation.sweeps.sweeping import sweep

__all__ = ["Sweep", "load_sweep", "sweep"]
