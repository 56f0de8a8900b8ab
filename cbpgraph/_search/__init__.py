"""The one search: the best partitions, and the cuts in them that stand out."""
