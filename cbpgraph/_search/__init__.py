"""The bottom-up search: the best partitions of each view, and the cuts that they propose."""
