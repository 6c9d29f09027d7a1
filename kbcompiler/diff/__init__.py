"""Two specs -> what the second changes in meaning."""
