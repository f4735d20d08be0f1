// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli.h"

static const struct keyword keywords[] = {
	{ "id", &type_id, ALL, WRITE, .positional = true, AT(tunnel, id, TUNNEL_ID) },
	{ "session", &type_id, ALL, WRITE, .scope = true, AT(tunnel, session, TUNNEL_SESSION) },
	{ "local", &type_address, CHANGE, ADD, AT(tunnel, local, TUNNEL_LOCAL) },
	{ "remote", &type_address, CHANGE, ADD, AT(tunnel, remote, TUNNEL_REMOTE) },
	{ "spi-in", &type_spis, CHANGE, ADD, AT(tunnel, spi_in, TUNNEL_SPI_IN) },
	{ "spi-out", &type_spi, CHANGE, AT(tunnel, spi_out, TUNNEL_SPI_OUT) },
	{ "inner-local", &type_address, CHANGE, AT(tunnel, inner_local, TUNNEL_INNER_LOCAL) },
	{ "inner-remote", &type_address, CHANGE, AT(tunnel, inner_remote, TUNNEL_INNER_REMOTE) },
	{ "dscp", &type_dscp, CHANGE, AT(tunnel, dscp, TUNNEL_DSCP) },
	{ "default", &type_switch, CHANGE, AT(tunnel, is_default, TUNNEL_DEFAULT) },
	{ "oif", &type_device, CHANGE, AT(tunnel, oif, TUNNEL_OIF) },
	{ "mark", &type_hex, CHANGE, AT(tunnel, mark, TUNNEL_MARK) },
	{ "hold", &type_switch, CHANGE, AT(tunnel, hold, TUNNEL_HOLD) },
	{ "mtu", &type_number, AT(tunnel, mtu, TUNNEL_MTU) },
	{ "dead-spi-in", &type_spis, AT(tunnel, dead_spi_in, TUNNEL_DEAD_SPI_IN) },
	{ "dead-spi-out", &type_spi, AT(tunnel, dead_spi_out, TUNNEL_DEAD_SPI_OUT) },
	{ "rx-age", &type_count, .counter = true, AT(tunnel, rx_age, TUNNEL_RX_AGE) },
	STATS_KEYWORD(tunnel, TUNNEL),
	{}
};

const struct object tunnel_object = {
	.name = "tunnel",
	.summary = "a child SA pair bound to a session",
	.notes = "The ESP states must exist (see \"ip xfrm state\"); no policy is needed.\n"
		 "spi-in takes up to four SPIs, repeated or with commas. \"oif none\" unbinds.\n",
	.verbs = kernel_verbs,
	.keywords = keywords,
	KERNEL_OBJECT(tunnel, TUNNEL),
};
