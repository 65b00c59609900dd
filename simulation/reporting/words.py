from simulation.numerals import dollars as dollars
from simulation.numerals import share as share
