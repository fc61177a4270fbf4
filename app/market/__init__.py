"""Use cases, one function each. The only layer that commits."""
