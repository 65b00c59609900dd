"""Evaluations: plans tested on wind that they never saw."""

from simulation.evaluations.results import Evaluation
from simulation.evaluations.running import evaluate
from simulation.evaluations.storing import load_evaluation

__all__ = ["Evaluation", "evaluate", "load_evaluation"]
