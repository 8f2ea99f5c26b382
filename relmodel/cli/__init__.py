"""The relmodel command. It holds no mathematics."""

import gc
import os
import sys
from typing import NoReturn

# The default has the collector walk the libraries' objects again and again as they load.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main() -> NoReturn:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Matrices here are small, and starting BLAS threads takes longer than they would save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from relmodel.cli.application import start
    except KeyboardInterrupt:
        sys.exit(130)
    status = start()
    gc.freeze()  # It need not walk them on the way out either.
    sys.exit(status)
