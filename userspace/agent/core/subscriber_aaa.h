/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The embedded AAA: the EAP server, fed from the subscriber database. */
#ifndef N3AN_CORE_SUBSCRIBER_AAA_H
#define N3AN_CORE_SUBSCRIBER_AAA_H

#include "core/aaa.h"
#include "core/subscriber.h"

/* @db and @config outlive it. */
struct aaa *subscriber_aaa_open(struct subscriber_db *db, const struct eap_server_config *config,
				struct error *error);

#endif
