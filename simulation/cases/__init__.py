"""How a case is taken, checked and started."""
