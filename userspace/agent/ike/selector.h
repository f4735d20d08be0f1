/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Traffic selector negotiation (RFC 7296 2.9). */
#ifndef N3AN_IKE_SELECTOR_H
#define N3AN_IKE_SELECTOR_H

#include "wire/ike.h"

/* Cuts @ours down to what @theirs also allows. False if nothing is left. */
bool ike_selectors_narrow(struct ike_selectors *ours, const struct ike_selectors *theirs);

#endif
