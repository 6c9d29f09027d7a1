"""A compiler for stock-flow consistent models."""
