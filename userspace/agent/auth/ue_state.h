/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a UE must remember across restarts, in one SQLite file. */
#ifndef N3AN_AUTH_UE_STATE_H
#define N3AN_AUTH_UE_STATE_H

#include <sys/types.h>

#include "text.h"

struct ue_state;

/*
 * Opens the file, or creates it with mode 0600. A NULL @path keeps the state
 * in memory. A file of a newer version or of another program is left as it is.
 */
struct ue_state *ue_state_open(const char *path, struct error *error);
void ue_state_close(struct ue_state *state);

/* The array of TS 33.102 C.2.2. Returns 0 once a fresh @sqn is on disk, -ESTALE or -EIO. */
int ue_state_accept_sqn(struct ue_state *state, const char *imsi, uint64_t sqn);
/* The highest number accepted, or 0. Returns 0 or -EIO. */
int ue_state_highest_sqn(struct ue_state *state, const char *imsi, uint64_t *sqn);

/*
 * Named records, such as temporary identities. @owner is an IMSI or an ICCID.
 * Documentation/authentication.rst lists the names and their formats.
 *
 * ue_state_get() returns the record's length, -ENOENT, -EMSGSIZE or -EIO. The
 * others return 0 once the change is on disk, or -EIO.
 */
ssize_t ue_state_get(struct ue_state *state, const char *owner,
		     const char *name, void *value, size_t size);
int ue_state_put(struct ue_state *state, const char *owner, const char *name, struct bytes value);
int ue_state_delete(struct ue_state *state, const char *owner, const char *name);

#endif
