"""The stationary law of a variable whose own law of motion is affine."""

from kbcompiler.analysis.moments.law import StationaryLaw, moments

__all__ = ["StationaryLaw", "moments"]
