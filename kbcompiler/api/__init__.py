"""The public Python API: thin, stable wrappers around the private stages."""
