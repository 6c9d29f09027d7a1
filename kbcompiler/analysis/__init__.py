"""System -> equilibria, bifurcations, stationary laws and well-posedness."""
