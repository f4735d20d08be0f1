# SPDX-License-Identifier: GPL-2.0-or-later
"""A small mobile network in namespaces, for the tests and the demo."""
