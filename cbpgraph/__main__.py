"""`python -m cbpgraph`."""

import sys

from cbpgraph._cli import main

if __name__ == "__main__":
    sys.exit(main())
