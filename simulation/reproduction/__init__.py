"""The studies of Zuo et al. (2023), rerun on the `paper` example."""

from simulation.reproduction.reproducing import reproduce
from simulation.reproduction.results import Reproduction

__all__ = ["Reproduction", "reproduce"]
