# SPDX-License-Identifier: GPL-2.0-or-later
"""Run commands and suites in QEMU, or on the running kernel."""
