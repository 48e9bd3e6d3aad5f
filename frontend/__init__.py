"""Placement, fan-out, merging, page steps and the public servers."""
