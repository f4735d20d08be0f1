// SPDX-License-Identifier: GPL-2.0-or-later
#include "key_log.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "log.h"

#define KEY_TEXT_SIZE (2 * 64 + 1)

struct key_log {
	int ike_fd;
	int esp_fd;
};

static bool open_table(int *fd, const char *directory, const char *name, struct error *error)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", directory, name);
	*fd = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NOFOLLOW, 0600);
	return *fd >= 0 || fail(error, "key log %s: %s", path, strerror(errno));
}

struct key_log *key_log_open(const char *directory, struct error *error)
{
	struct key_log *log = malloc(sizeof(*log));

	if (!log || (mkdir(directory, 0700) && errno != EEXIST)) {
		fail(error, "key log %s: %s", directory, strerror(errno));
		free(log);
		return NULL;
	}
	log->esp_fd = -1;
	if (!open_table(&log->ike_fd, directory, "ikev2_decryption_table", error) ||
	    !open_table(&log->esp_fd, directory, "esp_sa", error)) {
		key_log_close(log);
		return NULL;
	}
	log_warning("traffic keys are being written to %s", directory);
	return log;
}

void key_log_close(struct key_log *log)
{
	if (!log)
		return;
	if (log->ike_fd >= 0)
		close(log->ike_fd);
	if (log->esp_fd >= 0)
		close(log->esp_fd);
	free(log);
}

/* One write for a line, so that two agents can share a directory. */
static __printf(2, 3) void append(int fd, const char *format, ...)
{
	va_list arguments;
	char line[1024];
	size_t len;

	va_start(arguments, format);
	vsnprintf(line, sizeof(line), format, arguments);
	va_end(arguments);
	len = strlen(line);
	if (write(fd, line, len) != (ssize_t)len)
		log_warning("cannot write to the key log: %s", strerror(errno));
	explicit_bzero(line, sizeof(line));
}

void key_log_ike(const struct key_log *log, const struct ike_key_log *keys)
{
	char hex[4][KEY_TEXT_SIZE];

	if (!log || !keys->wireshark_encr || !keys->wireshark_integ)
		return;
	append(log->ike_fd, "%016" PRIx64 ",%016" PRIx64 ",%s,%s,\"%s\",%s,%s,\"%s\"\n",
	       keys->spi_i, keys->spi_r, format_hex(hex[0], keys->sk_ei),
	       format_hex(hex[1], keys->sk_er), keys->wireshark_encr,
	       format_hex(hex[2], keys->sk_ai), format_hex(hex[3], keys->sk_ar),
	       keys->wireshark_integ);
	explicit_bzero(hex, sizeof(hex));
}

/* For any addresses, since a NAT or a move changes them. */
static void log_direction(int fd, const struct ike_esp *esp, const struct ike_esp_keys *keys)
{
	char hex[2][KEY_TEXT_SIZE];

	append(fd, "\"IPv%d\",\"*\",\"*\",\"0x%08x\",\"%s\",\"0x%s\",\"%s\",\"%s%s\"\n",
	       esp->path.local.address.family == AF_INET ? 4 : 6, keys->spi, esp->wireshark_encr,
	       format_hex(hex[0], keys->encr), esp->wireshark_integ, keys->integ.len ? "0x" : "",
	       format_hex(hex[1], keys->integ));
	explicit_bzero(hex, sizeof(hex));
}

void key_log_esp(const struct key_log *log, const struct ike_esp *esp)
{
	if (!log || !esp->wireshark_encr || !esp->wireshark_integ)
		return;
	log_direction(log->esp_fd, esp, &esp->in);
	log_direction(log->esp_fd, esp, &esp->out);
}
