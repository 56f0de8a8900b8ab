"""Live detection: the same features and the same null, a row at a time."""
