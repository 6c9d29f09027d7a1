"""Spec -> Model: the levels as SymPy expressions, with Itô's formula and exact algebra."""
