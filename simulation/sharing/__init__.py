"""What a cluster is worth to its members, and how they might split that."""

from simulation.sharing.results import Sharing
from simulation.sharing.running import share
from simulation.sharing.storing import load_sharing

__all__ = ["Sharing", "load_sharing", "share"]
