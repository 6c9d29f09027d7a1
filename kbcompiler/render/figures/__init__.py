"""Figures, in one style. Each `draw_` function fills the Axes that it is given."""
