/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_FRAGMENT_H
#define _N3AN_FRAGMENT_H

#include <linux/timer.h>

#include "packet.h"

/**
 * struct n3an_reassembly - the inner datagrams that a session has parts of
 * @lock: guards the rest
 * @count: of @datagrams
 * @stopped: the session is being deleted
 * @datagrams: oldest first
 * @timer: pending while there are any
 */
struct n3an_reassembly {
	spinlock_t lock; /* see above */
	u16 count;
	bool stopped;
	struct list_head datagrams;
	struct timer_list timer;
};

/**
 * struct n3an_piece - what the inner header said about a fragment
 * @id: of its datagram
 * @offset: of its bytes in the datagram's payload
 * @more: it is not the last
 * @nexthdr: what the payload begins with
 * @dsfield: of the header
 */
struct n3an_piece {
	u32 id;
	unsigned int offset;
	bool more;
	u8 nexthdr;
	u8 dsfield;
};

void n3an_reassembly_init(struct n3an_reassembly *reassembly);
void n3an_reassembly_stop(struct n3an_session *session);
struct sk_buff *n3an_reassemble(struct sk_buff *skb, const struct n3an_packet *pkt,
				struct n3an_piece *piece);

#endif
