"""Hints about results that are right but mislead, and the signs behind them."""
