/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The opt-in record of traffic keys, as Wireshark's ikev2_decryption_table and
 * esp_sa. The directory can serve as its WIRESHARK_CONFIG_DIR.
 */
#ifndef N3AN_KEY_LOG_H
#define N3AN_KEY_LOG_H

#include "ike/ike.h"

struct key_log;

struct key_log *key_log_open(const char *directory, struct error *error);

/* These do nothing if @log is NULL. */
void key_log_close(struct key_log *log);
void key_log_ike(const struct key_log *log, const struct ike_key_log *keys);
void key_log_esp(const struct key_log *log, const struct ike_esp *esp);

#endif
