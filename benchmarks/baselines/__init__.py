"""Simulators written by hand, as a capable user would, to compare the generated one with."""
