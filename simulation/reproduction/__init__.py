"""The studies of Zuo et al. (2023), rerun on the `paper-fitted` or the `paper` example."""

from simulation.reproduction.results import Reproduction
from simulation.reproduction.running import reproduce

__all__ = ["Reproduction", "reproduce"]
