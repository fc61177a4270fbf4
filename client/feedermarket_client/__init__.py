"""What a prosumer's app imports."""
