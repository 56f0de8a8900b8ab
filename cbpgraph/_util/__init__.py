"""Argument checks, threads, progress, warnings, and values as text."""
