"""The graph builders that ship with cbpgraph, one package a backend."""
