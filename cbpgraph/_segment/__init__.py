"""From a series to its changes: single tests, segmentation, partition and the verdict."""
