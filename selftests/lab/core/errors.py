# SPDX-License-Identifier: GPL-2.0-or-later
"""Why the core does not act on a message."""


class Refusal(Exception):
    """The message breaks a rule of its protocol."""
