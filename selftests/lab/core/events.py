# SPDX-License-Identifier: GPL-2.0-or-later
"""The core's log, which tests read."""

import json
from typing import Any


def report(event: str, **details: Any) -> None:
    """Tell whoever runs the core what happened, as a line of JSON."""
    print(json.dumps({"event": event, **details}), flush=True)
