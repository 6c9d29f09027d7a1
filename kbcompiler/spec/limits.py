"""The limits on a spec's text. Each is far above real use, and documented in docs/spec.md."""

FILE_BYTES = 2_000_000
YAML_DEPTH = 30
YAML_NODES = 100_000
"""Keys and values in one file, with every alias written out."""
YAML_CHARACTERS = 2_000_000
"""The text of those keys and values."""
VALUE_CHARACTERS = 200_000
EXTENDS_DEPTH = 30
EXPRESSION_DEPTH = 60
"""Brackets, calls and operations inside one another."""
EXPRESSION_NODES = 20_000
"""Names, numbers and operations in one expression, with `inherited` written out; and in one
function, with its calls written out."""
SPEC_NODES = 200_000
"""The same, over all of a spec's expressions."""
CALL_DEPTH = 30
"""Functions that call functions."""
SHOCKS = 500
SECTORS = 500
NAME_LENGTH = 100
NUMBER_DIGITS = 100
NUMBER_EXPONENT = 300
"""A number other than zero lies between 1e-300 and 1e300, so that a double can hold it."""
UNIT_CHARACTERS = 200
UNIT_EXPONENT = 100
REPORTED_ERRORS = 50
