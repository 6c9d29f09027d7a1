"""Proofs, from the parameters' ranges, that paths stay where the equations have meaning."""

from kbcompiler.analysis.well_posedness.proofs import well_posedness

__all__ = ["well_posedness"]
