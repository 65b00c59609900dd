"""Runs: a cluster living through its days."""
