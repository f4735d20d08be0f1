/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libn3an: the C interface of the netlink family "n3an".
 *
 *	struct n3an_flow flow = { .id = 5, .session = 1, .is_default = 1 };
 *
 *	if (n3an_add(n3an, N3AN_OBJECT(&flow)))
 *		fprintf(stderr, "%s\n", n3an_error(n3an));
 *
 * Members are the attributes of n3an.yaml, which says what each means. Start
 * from a zeroed structure. A member is sent if it is not zero, or if its bit,
 * N3AN_BIT(N3AN_A_...), is set in @present. Those marked "always" are sent even
 * as zeros. In what the kernel reports, @present tells which members it gave.
 *
 * Structures grow only at their end, and every call is told their size.
 *
 * Functions return 0 or a negative errno unless they say otherwise. A handle
 * is for one thread at a time.
 */
#ifndef LIBN3AN_H
#define LIBN3AN_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>
#include <netinet/in.h>
#include <n3an.h>

#ifdef __cplusplus
extern "C" {
#endif

#define N3AN_BIT(attribute) (UINT64_C(1) << (attribute))

struct n3an_address {
	uint32_t family; /* AF_INET, AF_INET6, or 0 for none */
	union {
		uint8_t octets[16];
		struct in_addr v4;
		struct in6_addr v6;
	};
};

struct n3an_stats {
	uint64_t present;
	uint64_t up_packets;
	uint64_t up_bytes;
	uint64_t down_packets;
	uint64_t down_bytes;
	uint64_t drops;
	uint64_t reserved[4];
};

/* To remove a path, leave it zero and set its bit in the owner's @present. */
struct n3an_path {
	uint64_t present;
	uint32_t teid_in;
	uint32_t teid_out;
	struct n3an_address peer;
	uint32_t peer_port;
	struct n3an_address local;
	uint32_t peer_down; /* reported */
	uint32_t reserved[8];
};

/* Named by @ifindex, or by @ifname if that is 0. A set changes @mtu and @up. */
struct n3an_link {
	uint64_t present;
	uint32_t ifindex;
	char ifname[16];
	uint32_t role; /* enum n3an_role */
	uint32_t type; /* enum n3an_type */
	uint32_t up;
	uint32_t mtu;
	/* reported */
	uint32_t sessions;
	struct n3an_stats stats;
	uint64_t drops[64]; /* by enum n3an_drop */
};

struct n3an_gtp {
	uint64_t present;
	uint32_t ifindex;
	struct n3an_address local;
	uint32_t port;
	uint32_t oif;
	uint32_t echo_interval;
	uint32_t echo_retries;
	uint32_t spread;
	uint32_t reserved;
	/* reported */
	struct n3an_stats stats;
	uint64_t echoes_received;
	uint64_t echoes_sent;
	uint64_t errors_received;
	uint64_t errors_sent;
	uint64_t end_markers;
};

struct n3an_session {
	uint64_t present;
	uint32_t id;
	uint32_t ifindex;
	uint32_t encap; /* enum n3an_encap; always in an add */
	uint32_t type; /* enum n3an_type */
	struct n3an_address address;
	struct n3an_address prefix;
	uint32_t prefix_len;
	uint32_t relay;
	struct n3an_path path;
	uint32_t gtp_dscp;
	uint32_t ue;
	uint64_t ambr_up;
	uint64_t ambr_down;
	uint64_t ue_ambr_up;
	uint64_t ue_ambr_down;
	uint32_t gre_ethertype;
	uint32_t clamp_mss;
	uint32_t ignore_df;
	uint32_t rq_timer;
	uint32_t rq_limit;
	/* reported */
	uint32_t rq_rules;
	uint64_t rq_refused;
	struct n3an_stats stats;
};

struct n3an_tunnel {
	uint64_t present;
	uint32_t id;
	uint32_t session;
	struct n3an_address local;
	struct n3an_address remote;
	uint32_t spi_in[8]; /* zeros are skipped */
	uint32_t spi_out;
	struct n3an_address inner_local;
	struct n3an_address inner_remote;
	uint32_t dscp;
	uint32_t is_default;
	uint32_t oif;
	uint32_t mark;
	uint32_t hold;
	/* reported */
	uint32_t mtu;
	uint32_t dead_spi_in[8];
	uint32_t dead_spi_out;
	uint64_t rx_age;
	struct n3an_stats stats;
};

struct n3an_flow {
	uint64_t present;
	uint32_t id; /* always */
	uint32_t session;
	uint32_t tunnel;
	uint32_t is_default;
	uint64_t mfbr_up;
	uint64_t mfbr_down;
	uint32_t gbr;
	uint32_t rqi;
	struct n3an_path path;
	uint32_t gtp_dscp;
	uint32_t reserved;
	/* reported */
	struct n3an_stats stats;
};

/* Also a derived rule of reflective QoS. */
struct n3an_filter {
	uint64_t present;
	uint32_t id; /* always */
	uint32_t session;
	uint32_t precedence; /* always in an add */
	uint32_t flow; /* always in an add */
	uint32_t dir; /* enum n3an_dir */
	uint32_t proto;
	struct n3an_address remote;
	struct n3an_address remote_mask;
	struct n3an_address local;
	struct n3an_address local_mask;
	uint32_t remote_port;
	uint32_t remote_port_max;
	uint32_t local_port;
	uint32_t local_port_max;
	uint32_t tos;
	uint32_t tos_mask;
	uint32_t spi;
	uint32_t flowlabel;
	uint32_t rtp_ssrc;
	uint32_t rtp_type;
	uint8_t dst_mac[6];
	uint8_t dst_mac_max[6];
	uint8_t src_mac[6];
	uint8_t src_mac_max[6];
	uint32_t ctag;
	uint32_t ctag_mask;
	uint32_t stag;
	uint32_t stag_mask;
	uint32_t ethertype;
	/* reported */
	uint32_t expires;
};

/* What a GTP-U peer did or failed to do. Its bits are N3AN_A_EVENT_... */
struct n3an_gtp_notice {
	uint64_t present;
	uint32_t type; /* enum n3an_gtp_event */
	uint32_t ifindex;
	struct n3an_address local;
	struct n3an_address peer;
	uint32_t teid;
	uint32_t session;
	uint32_t flow;
	uint32_t reserved;
};

enum n3an_kind {
	N3AN_KIND_LINK,
	N3AN_KIND_GTP,
	N3AN_KIND_SESSION,
	N3AN_KIND_TUNNEL,
	N3AN_KIND_FLOW,
	N3AN_KIND_FILTER,
	N3AN_KIND_REFLECTIVE, /* a struct n3an_filter; can only be listed */
	N3AN_KIND_GTP_NOTICE, /* only in events */
};

/* The three arguments @kind, @object and @size, from a pointer to an object. */
#define N3AN_OBJECT(object)					\
	_Generic(*(object),					\
		 struct n3an_link : N3AN_KIND_LINK,		\
		 struct n3an_gtp : N3AN_KIND_GTP,		\
		 struct n3an_session : N3AN_KIND_SESSION,	\
		 struct n3an_tunnel : N3AN_KIND_TUNNEL,		\
		 struct n3an_flow : N3AN_KIND_FLOW,		\
		 struct n3an_filter : N3AN_KIND_FILTER),	\
	(object), sizeof(*(object))

struct n3an;

/* A handle in the calling thread's network namespace, or NULL with errno set. */
struct n3an *n3an_open(void);
/* NULL is allowed. */
void n3an_close(struct n3an *n3an);

/* Why a call last failed, in the kernel's words if it gave any. Never NULL. */
const char *n3an_error(const struct n3an *n3an);
/* The attribute at fault, such as "spi-in", "path.peer" or "filter[2].flow"; or NULL. */
const char *n3an_error_attribute(const struct n3an *n3an);

int n3an_add(struct n3an *n3an, enum n3an_kind kind, const void *object, size_t size);
int n3an_set(struct n3an *n3an, enum n3an_kind kind, const void *object, size_t size);
/* These two read only the members that name the object. A get fills in the rest. */
int n3an_del(struct n3an *n3an, enum n3an_kind kind, const void *object, size_t size);
int n3an_get(struct n3an *n3an, enum n3an_kind kind, void *object, size_t size);

/*
 * Lists the objects of a kind: all, or those of the link (sessions, endpoints)
 * or session (the others) that @scope names. Returns their number, and in
 * @objects an array for free(). An interrupted dump is started again; -EAGAIN
 * means that this happened ten times.
 */
ssize_t n3an_list(struct n3an *n3an, enum n3an_kind kind, const void *scope, size_t size,
		  void **objects);

/* Replaces all filters of @session in one step. @size is that of one filter. */
int n3an_replace_filters(struct n3an *n3an, uint32_t session, const struct n3an_filter *filters,
			 size_t count, size_t size);

enum n3an_action {
	N3AN_ADDED,
	N3AN_CHANGED,
	N3AN_DELETED,
	N3AN_NOTICED,
};

/* Ignore an action or a kind that you do not know. */
struct n3an_event {
	uint32_t action; /* enum n3an_action */
	uint32_t kind; /* enum n3an_kind */
	union {
		const void *object;
		const struct n3an_link *link;
		const struct n3an_gtp *gtp;
		const struct n3an_session *session;
		const struct n3an_tunnel *tunnel;
		const struct n3an_flow *flow;
		const struct n3an_filter *filter;
		const struct n3an_gtp_notice *notice;
	};
};

/* Starts to receive events. Returns a descriptor to poll, which stays the handle's. */
int n3an_listen(struct n3an *n3an);
/*
 * The next event, valid until the next call of this function. Never blocks.
 * -EAGAIN: there is none. -ENOBUFS: some were lost, so list again and go on.
 */
int n3an_next_event(struct n3an *n3an, const struct n3an_event **event);

#ifdef __cplusplus
}
#endif

#endif
