"""Other tools' files -> spec text."""
