"""Feeders from other tools' files. `reader` is the way in."""
