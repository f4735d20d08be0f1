# SPDX-License-Identifier: GPL-2.0-or-later
"""A 5G core for one lab: AMF, SMF and UPF, reached by NGAP and GTP-U.

It shares no code with the agents, so that it can catch their mistakes.
"""
