"""Exact neighbour search, shared by the built-in builders."""
