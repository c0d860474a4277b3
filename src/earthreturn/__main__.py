"""``python -m earthreturn`` is the ``earthreturn`` command."""

import sys

from earthreturn.cli import program

if __name__ == "__main__":
    sys.exit(program())
