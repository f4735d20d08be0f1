# SPDX-License-Identifier: GPL-2.0-or-later
"""What the kernel suites share. None of it comes from the modules."""

import contextlib


@contextlib.contextmanager
def subject(*what):
    """Say which row of a table a failure belongs to."""
    try:
        yield
    except Exception as error:
        error.add_note(f"with {' '.join(map(str, what))}")
        raise
