"""Generated module -> trajectories and sweeps."""
