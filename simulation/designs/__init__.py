"""Find the cheapest settings that cut emissions by a share, and set a plain carbon price beside them."""

from simulation.designs.results import Design
from simulation.designs.running import design
from simulation.designs.storing import load_design

__all__ = ["Design", "design", "load_design"]
