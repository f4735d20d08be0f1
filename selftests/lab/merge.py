# SPDX-License-Identifier: GPL-2.0-or-later
"""Settings as changes to a default."""

from typing import Any

Tree = dict[str, Any]


def merge(base: Tree, changes: Tree) -> Tree:
    """A copy of `base` with `changes` laid over it; None removes a key."""
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(value, dict):
            value = merge(base.get(key, {}), value)
        merged[key] = value
    return {key: value for key, value in merged.items() if value is not None}
