"""`python -m crabkit` is the `crabkit` command, for where scripts are not on the PATH."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
