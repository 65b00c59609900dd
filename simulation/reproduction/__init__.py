"""The studies of Zuo et al. (2023), rerun on the `paper` example."""
