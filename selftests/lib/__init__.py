# SPDX-License-Identifier: GPL-2.0-or-later
"""What the Python suites share. The runner puts selftests/ on PYTHONPATH."""

import os
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
BUILD = TOP / "build"
# Outlives the guest, under the same path on the host.
RESULTS = Path(os.environ.get("N3AN_RESULTS", BUILD / "results"))
