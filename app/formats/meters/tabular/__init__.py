"""Meter readings in a table: finding what its columns mean, and when each number is."""
