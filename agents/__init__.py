"""Mesa agents: the VPP with its ledger and capture strategy, and the coordinator."""
