"""Self-contained HTML pages, with no script and no library behind them."""
