// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * blast SEND-FD RECEIVE-FD
 *
 * Send the packets of standard input in bursts, and time each burst until the
 * system has nothing more to do for it. Write to standard output the packets
 * that had arrived by then, and to standard error the total in nanoseconds.
 * In both streams a packet follows its length, 16 bits in host order.
 */
#include <err.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define BURST		32
#define PACKET_MAX	2048
#define REST_US		200

static char packets[BURST][PACKET_MAX];
static struct iovec vectors[BURST];
static struct mmsghdr messages[BURST];

static uint64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1000000000ULL + time.tv_nsec;
}

static int read_burst(void)
{
	uint16_t len;
	int n;

	for (n = 0; n < BURST && fread(&len, sizeof(len), 1, stdin); n++) {
		if (len > PACKET_MAX || !fread(packets[n], len, 1, stdin))
			errx(1, "bad input");
		vectors[n].iov_base = packets[n];
		vectors[n].iov_len = len;
		messages[n].msg_hdr.msg_iov = &vectors[n];
		messages[n].msg_hdr.msg_iovlen = 1;
	}
	return n;
}

static void drain(int fd, FILE *out)
{
	static char packet[PACKET_MAX];
	ssize_t got;

	while ((got = recv(fd, packet, sizeof(packet), MSG_DONTWAIT)) > 0) {
		uint16_t len = got;

		if (!out)
			continue;
		fwrite(&len, sizeof(len), 1, out);
		fwrite(packet, len, 1, out);
	}
}

int main(int argc, char **argv)
{
	uint64_t total = 0;
	int from, to, n;

	if (argc != 3)
		errx(2, "usage: blast SEND-FD RECEIVE-FD");
	to = atoi(argv[1]);
	from = atoi(argv[2]);

	while ((n = read_burst())) {
		uint64_t start;

		/* Other tasks run now, and a packet that comes late is lost. */
		usleep(REST_US);
		drain(from, NULL);

		start = now();
		if (sendmmsg(to, messages, n, 0) != n)
			err(1, "sendmmsg");
		/* A relay has our real-time priority: it runs until it blocks. */
		sched_yield();
		total += now() - start;
		drain(from, stdout);
	}
	fprintf(stderr, "%ju\n", (uintmax_t)total);
	return fflush(stdout) ? 1 : 0;
}
