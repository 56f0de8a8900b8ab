"""Cython kernels. They take validated arrays and know nothing of options or files."""
