# SPDX-License-Identifier: GPL-2.0-or-later
"""Wait for a condition, never for a fixed time."""

import time
from typing import Callable, Optional, TypeVar

T = TypeVar("T")

# Generous: an emulated debug kernel on a busy host is very slow.
DEADLINE = 60.0


def wait_for(probe: Callable[[], Optional[T]], what: str,
             timeout: float = DEADLINE) -> T:
    """Return the first true result of probe(), or raise TimeoutError."""
    end = time.monotonic() + timeout
    pause = 0.01
    while True:
        late = time.monotonic() > end
        if result := probe():
            return result
        if late:
            raise TimeoutError(f"waited {timeout:g} s for {what}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.25)
