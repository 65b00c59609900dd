"""A solver's side of `peers.py`: one JSON request a line in, one JSON answer a line out."""

import json
import logging
import os
import sys
from collections.abc import Callable
from typing import Any

Table = dict[str, Any]


def serve(solve: Callable[[Table], Table]) -> None:
    """An empty line says that the imports are done."""
    # HiGHS prints from C, so the answers keep the real standard output and all else goes to standard error.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    logging.disable(logging.WARNING)
    print(file=answers, flush=True)
    for line in sys.stdin:
        print(json.dumps(solve(json.loads(line))), file=answers, flush=True)
