"""Bids, queries and clearing: the market's mathematics."""
