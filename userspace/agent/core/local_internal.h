/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Between the files of the local core. */
#ifndef N3AN_CORE_LOCAL_INTERNAL_H
#define N3AN_CORE_LOCAL_INTERNAL_H

#include "core/local.h"
#include "core/subscriber.h"

/* NULL if RADIUS servers hold the subscribers. */
struct subscriber_db *local_core_subscribers(struct core *core);

/* Releases the subscriber's UEs, also those that are still authenticating. */
void local_core_release_subscriber(struct core *core, const char *imsi);

#endif
