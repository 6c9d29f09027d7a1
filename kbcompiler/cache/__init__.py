"""Specs made ready to run, through a per-user cache keyed by content."""
