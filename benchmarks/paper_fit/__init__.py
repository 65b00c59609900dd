"""Fits the `paper-fitted` example to Tables 1 and 2 and Figure 6 of Zuo et al. (2023)."""
