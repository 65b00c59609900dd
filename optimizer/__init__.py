"""One day's mathematics: the plan, the dispatch and the solver behind them."""
