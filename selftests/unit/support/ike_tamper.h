/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Changing genuine IKEv2 messages in flight, outside or inside their encryption. */
#ifndef N3AN_TEST_IKE_TAMPER_H
#define N3AN_TEST_IKE_TAMPER_H

#include "support/ike_net.h"

/* @cut octets at @offset give way to @insert. The offset wraps at the end of the message. */
struct net_edit {
	size_t offset, cut;
	struct bytes insert;
};

/* What a decrypted edit applies to: these three octets, then the payloads. */
enum { NET_AT_EXCHANGE, NET_AT_FLAGS, NET_AT_FIRST, NET_AT_PAYLOADS };

/*
 * Runs until a packet is next to arrive, and delivers an edited one in its
 * place. False if there is none within a second.
 */
bool net_tamper(struct net *net, const struct net_edit *edit, bool decrypted);

/*
 * Plays the life of a tunnel, with every kind of exchange, and edits the packets
 * that @script names. Each entry of it is: packets to let pass first (1 octet,
 * modulo 64), offset (2), cut (1; 255 for all), length (1), and the octets to
 * insert. The play stops soon after the last edit.
 *
 * Returns the number of packets delivered if the UE got to the very end, else 0.
 */
unsigned int net_play(struct bytes script, bool decrypted);

/* Of libFuzzer, for the targets that call net_play() */
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max, unsigned int seed);

#endif
