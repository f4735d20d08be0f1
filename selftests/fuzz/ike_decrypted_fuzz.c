// SPDX-License-Identifier: GPL-2.0-or-later
/* The IKEv2 engine against a peer that has the keys, and changes what it encrypts. */
#include "support/ike_tamper.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	net_play(BYTES(data, size), true);
	return 0;
}
