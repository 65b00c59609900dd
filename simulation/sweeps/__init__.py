"""Run a case at many settings, and compare them."""

from simulation.sweeps.results import Sweep
from simulation.sweeps.running import sweep
from simulation.sweeps.storing import load_sweep

__all__ = ["Sweep", "load_sweep", "sweep"]
