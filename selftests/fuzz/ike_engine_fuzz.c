// SPDX-License-Identifier: GPL-2.0-or-later
/* The IKEv2 engine against someone without the keys, who changes datagrams at any stage. */
#include "support/ike_tamper.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	net_play(BYTES(data, size), false);
	return 0;
}
