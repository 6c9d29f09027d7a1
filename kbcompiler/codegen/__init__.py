"""System -> Python source."""
