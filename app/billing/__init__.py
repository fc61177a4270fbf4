"""Money, allocation rules, tariffs and statements."""
