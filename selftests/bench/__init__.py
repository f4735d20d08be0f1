# SPDX-License-Identifier: GPL-2.0-or-later
"""What a packet costs in n3an, beside other ways to carry it."""
