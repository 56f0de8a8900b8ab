"""Which plugin graph="auto" stands for."""

from cbpgraph._input import Observations

_FAISS_METRICS = ("euclidean", "sqeuclidean", "cosine")
_KNN_UP_TO = 4_000
_FEW_DIMENSIONS = 4


def choose(observations: Observations) -> str:
    """faiss for many vectors in more than a few dimensions, and knn for everything else."""
    vectors, metric = observations.vectors, observations.metric
    if vectors is None or metric not in _FAISS_METRICS or len(vectors) <= _KNN_UP_TO:
        return "knn"
    return "knn" if vectors.shape[1] <= _FEW_DIMENSIONS and metric != "cosine" else "faiss"
