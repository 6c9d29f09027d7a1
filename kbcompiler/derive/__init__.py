"""Model -> System: the ratio system and the log dynamics."""
