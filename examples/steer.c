// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Steers traffic over two child SAs that an IKE daemon negotiated: voice over
 * the second, everything else over the first. Their selectors may be the same.
 *
 *	cc steer.c $(pkg-config --cflags --libs libn3an) -o ./steer
 *	sudo ./steer LINK LOCAL REMOTE SPI-IN SPI-OUT VOICE-SPI-IN VOICE-SPI-OUT
 *
 * The daemon must install its states but no policies; in swanctl.conf that is
 * "policies = no". SPIs are hexadecimal, as "swanctl --list-sas" shows them.
 * Afterwards, give LINK the address that the peer assigned, and routes.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <arpa/inet.h>
#include <libn3an.h>

enum { SESSION = 1, DEFAULT_BEARER = 5, VOICE_BEARER = 6 };

static struct n3an *n3an;
static struct n3an_link ue = { .role = N3AN_ROLE_UE, .up = 1 };

static void check(int err)
{
	if (!err)
		return;
	fprintf(stderr, "steer: %s: %s\n", n3an_error_attribute(n3an) ?: ue.ifname,
		n3an_error(n3an));
	/* All that was added goes with the link. */
	if (ue.ifindex)
		n3an_del(n3an, N3AN_OBJECT(&ue));
	exit(1);
}

static struct n3an_address address(const char *text)
{
	struct n3an_address result = { .family = strchr(text, ':') ? AF_INET6 : AF_INET };

	/* libn3an reports the address that is left out. */
	if (inet_pton(result.family, text, result.octets) != 1)
		result.family = AF_UNSPEC;
	return result;
}

/* A tunnel names the two states, and a flow names the tunnel. */
static void add_bearer(uint32_t id, char **ends, char **spis)
{
	struct n3an_tunnel tunnel = {
		.id = id, .session = SESSION, .is_default = id == DEFAULT_BEARER,
		.local = address(ends[0]), .remote = address(ends[1]),
		.spi_in = { strtoul(spis[0], NULL, 16) }, .spi_out = strtoul(spis[1], NULL, 16),
	};
	struct n3an_flow flow = {
		.id = id, .session = SESSION, .tunnel = id, .is_default = id == DEFAULT_BEARER,
	};

	check(n3an_add(n3an, N3AN_OBJECT(&tunnel)));
	check(n3an_add(n3an, N3AN_OBJECT(&flow)));
}

int main(int argc, char **argv)
{
	struct n3an_session session = { .id = SESSION, .encap = N3AN_ENCAP_NONE };
	struct n3an_filter voice = {
		.id = 1, .session = SESSION, .precedence = 10, .flow = VOICE_BEARER,
		.proto = IPPROTO_UDP, .remote_port = 16384, .remote_port_max = 32767,
	};

	if (argc != 8 || strlen(argv[1]) >= sizeof(ue.ifname)) {
		fputs("Usage: steer LINK LOCAL REMOTE SPI-IN SPI-OUT VOICE-SPI-IN VOICE-SPI-OUT\n",
		      stderr);
		return 1;
	}
	n3an = n3an_open();
	if (!n3an) {
		perror("steer");
		return 1;
	}
	strcpy(ue.ifname, argv[1]);
	check(n3an_add(n3an, N3AN_OBJECT(&ue)));
	check(n3an_get(n3an, N3AN_OBJECT(&ue)));

	session.ifindex = ue.ifindex;
	check(n3an_add(n3an, N3AN_OBJECT(&session)));
	add_bearer(DEFAULT_BEARER, argv + 2, argv + 4);
	add_bearer(VOICE_BEARER, argv + 2, argv + 6);
	check(n3an_add(n3an, N3AN_OBJECT(&voice)));
	n3an_close(n3an);
	return 0;
}
