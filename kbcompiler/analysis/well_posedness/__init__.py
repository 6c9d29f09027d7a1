"""Proofs, from the parameters' ranges, that a model's paths stay where its equations have meaning."""

from kbcompiler.analysis.well_posedness.proofs import well_posedness

__all__ = ["well_posedness"]
