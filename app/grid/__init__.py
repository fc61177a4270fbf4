"""The feeder: its topology, and its linear and AC power flow."""
