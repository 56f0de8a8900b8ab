"""The null distribution under circular block permutation: moments, tails and resampling."""
