"""Synthetic and measured homes, and studies of them."""
