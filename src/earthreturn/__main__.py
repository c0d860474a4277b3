"""``python -m earthreturn`` is the ``earthreturn`` command."""

import sys

from earthreturn.cli import main

if __name__ == "__main__":
    sys.exit(main())
