"""Model -> verdicts, one rule to a file."""
