"""How well predicted change points match true ones, as the Turing benchmark scores them."""

import numpy as np


def matches(truth, predicted, margin):
    """How many true points get the nearest unused prediction at most `margin` away."""
    unused, found = set(predicted), 0
    for point in sorted(truth):
        near = [(abs(point - t), t) for t in unused if abs(point - t) <= margin]
        if near:
            unused.remove(min(near)[1])
            found += 1
    return found


def harmonic(precision, recall):
    return 2 * precision * recall / (precision + recall) if precision + recall else 0.0


def f1(truth, predicted, margin=5):
    """F1 against one known truth. Reporting nothing scores 0."""
    return 2 * matches(truth, predicted, margin) / (len(truth) + len(predicted))


def annotated_f1(annotations, predicted, margin=5):
    """F1 against several people's marks, with 0 added to every set."""
    marks, predicted = [{0, *points} for points in annotations], {0, *predicted}
    precision = matches(set().union(*marks), predicted, margin) / len(predicted)
    recall = np.mean([matches(points, predicted, margin) / len(points) for points in marks])
    return harmonic(precision, recall)


def covering(annotations, predicted, n):
    """The mean over people of how well their segments are overlapped by predicted ones."""
    ours = np.array([0, *sorted(predicted), n])
    scores = []
    for points in annotations:
        theirs = np.array([0, *sorted(points), n])[:, None]
        shared = np.minimum(theirs[1:], ours[1:]) - np.maximum(theirs[:-1], ours[:-1])
        joint = np.maximum(theirs[1:], ours[1:]) - np.minimum(theirs[:-1], ours[:-1])
        scores.append(np.diff(theirs[:, 0]) @ np.max(shared / joint, axis=1) / n)
    return float(np.mean(scores))
