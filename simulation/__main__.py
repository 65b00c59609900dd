"""`python -m simulation` is `vppc`."""

from simulation.cli import main

if __name__ == "__main__":
    main()
