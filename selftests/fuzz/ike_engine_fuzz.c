// SPDX-License-Identifier: GPL-2.0-or-later
/* The IKEv2 engine against someone without the keys, who changes datagrams at any stage. */
#include "support/ike_tamper.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Having one lifts libFuzzer's first limit on length, which so slow a target never outgrows. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max, unsigned int seed)
{
	return LLVMFuzzerMutate(data, size, max);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	net_play(BYTES(data, size), false);
	return 0;
}
