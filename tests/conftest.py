import sys
from pathlib import Path

# The simulated processes and the scores are shared with the benchmarks.
sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
