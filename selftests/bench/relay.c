// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * relay GRE-FD USER-FD QFI [TEID]
 *
 * The userspace baseline, as cheap as a read and a write for each packet can
 * be: one session, no look-ups and no counters. GRE-FD is a connected raw
 * socket. USER-FD is a connected GTP-U socket with a TEID, else a TUN device.
 * Neither may block.
 */
#include <arpa/inet.h>
#include <err.h>
#include <poll.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define IPV4_LEN	20
#define GRE_LEN		8
#define GTP_LEN		16
#define PACKET_MAX	2048

static uint8_t buffer[IPV4_LEN + GRE_LEN + PACKET_MAX];
/* Headers are read and written just before the user's packet. */
static uint8_t *const user = buffer + IPV4_LEN + GRE_LEN;
static uint8_t gre[GRE_LEN] = { 0x20, 0, 0x08, 0 };
static uint8_t gtp[GTP_LEN] = { 0x34, 0xff, [11] = 0x85, 1, 0x10 };
static ssize_t gtp_len;

static void to_gre(int from, int to)
{
	ssize_t len;

	while ((len = read(from, user - gtp_len, PACKET_MAX) - gtp_len) > 0) {
		memcpy(user - GRE_LEN, gre, GRE_LEN);
		if (write(to, user - GRE_LEN, len + GRE_LEN) < 0)
			err(1, "GRE");
	}
}

static void from_gre(int from, int to)
{
	ssize_t len;

	while ((len = read(from, buffer, sizeof(buffer)) - (user - buffer)) > 0) {
		uint16_t length = htons(len + GTP_LEN - 8);

		memcpy(gtp + 2, &length, sizeof(length));
		memcpy(user - gtp_len, gtp, gtp_len);
		if (write(to, user - gtp_len, len + gtp_len) < 0)
			err(1, "user side");
	}
}

int main(int argc, char **argv)
{
	struct pollfd fds[2] = { { .events = POLLIN }, { .events = POLLIN } };

	if (argc != 4 && argc != 5)
		errx(2, "usage: relay GRE-FD USER-FD QFI [TEID]");
	fds[0].fd = atoi(argv[1]);
	fds[1].fd = atoi(argv[2]);
	gre[4] = atoi(argv[3]);
	if (argc == 5) {
		uint32_t teid = htonl(atoi(argv[4]));

		memcpy(gtp + 4, &teid, sizeof(teid));
		gtp[14] = gre[4];
		gtp_len = GTP_LEN;
	}
	warnx("ready");

	while (poll(fds, 2, -1) > 0) {
		if (fds[0].revents)
			from_gre(fds[0].fd, fds[1].fd);
		if (fds[1].revents)
			to_gre(fds[1].fd, fds[0].fd);
	}
	err(1, "poll");
}
