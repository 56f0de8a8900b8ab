"""Changes in a sequence of strings, under a distance of your own.

    python examples/strings.py

The strings are made up: noisy copies of a DNA motif that mutates at 60 and again at 120.
"""

import numpy as np

import cbpgraph as cbp

MOTIFS = ["GATTACAGGCTA", "GATCCCAGGTTA", "TATCCCAGATTG"]


def edit_distance(a: str, b: str) -> float:
    """The fewest insertions, deletions and substitutions that turn `a` into `b`."""
    row = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        above, row = row, [i]
        for j, y in enumerate(b):
            row.append(min(above[j] + (x != y), above[j + 1] + 1, row[j] + 1))
    return row[-1]


def noisy_copy(motif: str, rng: np.random.Generator) -> str:
    """Each letter is dropped one time in ten, and redrawn one time in five."""
    kept = [letter for letter in motif if rng.random() > 0.1]
    return "".join(rng.choice(list("ACGT")) if rng.random() < 0.2 else letter for letter in kept)


def main() -> None:
    rng = np.random.default_rng(0)
    reads = [noisy_copy(motif, rng) for motif in MOTIFS for _ in range(60)]

    # Any f(a, b) -> float will do, on any objects. It is called at most once for each pair.
    result = cbp.segment(reads, metric=edit_distance)
    print(result)
    print(result.explain(reads, metric=edit_distance))


if __name__ == "__main__":
    main()
