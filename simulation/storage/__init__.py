"""How any result is written, read back and gone on with."""
