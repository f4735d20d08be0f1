/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The agent's only way to the kernel: links, addresses and routes, ESP states,
 * and the objects of libn3an. Every call is synchronous. One that fails leaves
 * a sentence in @error, with the kernel's own reason.
 *
 * SPIs and ports are in host order.
 */
#ifndef N3AN_DATAPATH_DATAPATH_H
#define N3AN_DATAPATH_DATAPATH_H

#include <uv.h>
#include <libn3an.h>

#include "address.h"
#include "text.h"

struct datapath;
struct datapath_link;

/* One direction of a child SA. */
struct datapath_state {
	struct ip_address destination;
	uint32_t spi;
};

/* Any may be NULL. They come from the loop, and may call anything declared here. */
struct datapath_events {
	/* Soft: the sequence numbers are running out, so rekey. Hard: the state is gone. */
	void (*sa_expired)(void *owner, const struct datapath_state *state, bool hard);
	/* Authentic ESP in UDP reached @state from an endpoint other than its first. */
	void (*sa_mapping)(void *owner, const struct datapath_state *state,
			   const struct ip_endpoint *remote);
	/* A device, an address or a route changed: ask datapath_source() again. */
	void (*network_changed)(void *owner);
	void (*n3an)(void *owner, const struct n3an_event *event);
};

struct datapath *datapath_open(uv_loop_t *loop, const struct datapath_events *events, void *owner,
			       struct error *error);
/* Deletes the links that are left. The loop's next turn frees the memory. NULL is allowed. */
void datapath_close(struct datapath *datapath);

/*
 * Sessions, tunnels, flows, filters and GTP-U endpoints, as in libn3an.h:
 *
 *	datapath_add(datapath, N3AN_OBJECT(&tunnel), error)
 */

bool datapath_add(struct datapath *datapath, enum n3an_kind kind, const void *object, size_t size,
		  struct error *error);
bool datapath_set(struct datapath *datapath, enum n3an_kind kind, const void *object, size_t size,
		  struct error *error);
bool datapath_get(struct datapath *datapath, enum n3an_kind kind, void *object, size_t size,
		  struct error *error);
/* An object that is already gone is no failure. Any other is logged. */
void datapath_del(struct datapath *datapath, enum n3an_kind kind, const void *object, size_t size);
bool datapath_replace_filters(struct datapath *datapath, uint32_t session,
			      const struct n3an_filter *filters, size_t count, struct error *error);
/* Milliseconds since the tunnel last received; UINT64_MAX if it never has, or is gone. */
uint64_t datapath_rx_age(struct datapath *datapath, uint32_t session, uint32_t tunnel);

struct n3an_address datapath_address(const struct ip_address *address);

/* Links */

/*
 * Creates a link, down. What a dead agent left under this name is removed
 * first: its link, ESP states and routing rules. Fails if a live agent holds
 * the name, or if a device of another kind has it.
 *
 * The link gets no IPv6 address by itself. Once a UE's link is given a link-local
 * one, it solicits a router and takes its prefix, but not a default route.
 */
struct datapath_link *datapath_link_add(struct datapath *datapath, const char *name,
					const struct n3an_link *settings, struct error *error);
/* Removes the link with its objects, ESP states, routes and rules. NULL is allowed. */
void datapath_link_del(struct datapath_link *link);
uint32_t datapath_link_ifindex(const struct datapath_link *link);
/* Sets the MTU, unless it is 0, and brings the link up. May be repeated. */
bool datapath_link_up(struct datapath_link *link, uint32_t mtu, struct error *error);

/* Addresses and routes. Adding what the link already has succeeds. */

bool datapath_address_add(struct datapath_link *link, const struct ip_prefix *address,
			  struct error *error);

struct datapath_route {
	struct ip_prefix destination;
	uint32_t table; /* 0 is the main table */
	uint32_t metric;
	/*
	 * The tunnel's far end, the same for all routes of a link; may be absent.
	 * A default route, or one that covers this address, does not go to the
	 * main table then, but to the link's own. That is consulted for all other
	 * destinations, after the main table's more specific routes, so IKE and
	 * ESP go on following the host's own routes.
	 */
	struct ip_address outer;
	/*
	 * If present, the route serves only packets from this address, before any
	 * of the main table's, and @table and @outer do not count. All such routes
	 * of a link share a table, so each serves all of its sources.
	 */
	struct ip_address source;
};

/* The link must be up. */
bool datapath_route_add(struct datapath_link *link, const struct datapath_route *route,
			struct error *error);
/* The address from which the host would now send to @destination. */
bool datapath_source(struct datapath *datapath, const struct ip_address *destination,
		     struct ip_address *source, struct error *error);

/* ESP states */

struct datapath_path {
	struct ip_endpoint local;
	struct ip_endpoint remote;
	bool udp; /* RFC 3948; the ports count only with it */
};

/* Names the two states of a child SA. An SPI of 0 leaves that direction out. */
struct datapath_sa {
	struct datapath_path path;
	uint32_t spi_in;
	uint32_t spi_out;
};

struct datapath_keys {
	struct bytes encryption; /* with the salt at its end, as KEYMAT has it */
	struct bytes integrity;
};

struct datapath_esp {
	uint16_t encryption; /* IANA's IKEv2 transform IDs */
	uint16_t integrity; /* 0 with a combined mode */
	bool esn;
	bool transport; /* else tunnel mode, for inner packets of either family */
	uint32_t replay_window; /* packets, at most 4096; 0 is 1024 */
	uint64_t rekey_packets; /* soft expiry; 0 is three quarters of the sequence space */
	struct datapath_keys in;
	struct datapath_keys out;
};

/* A random SPI that no state at @local has. Nothing is reserved, so nothing need be freed. */
bool datapath_spi(struct datapath *datapath, const struct ip_address *local, uint32_t *spi,
		  struct error *error);
/* Installs both states or neither. No copy of the keys is kept. */
bool datapath_sa_add(struct datapath_link *link, const struct datapath_sa *sa,
		     const struct datapath_esp *esp, struct error *error);
/* A state that is already gone is no failure. */
void datapath_sa_del(struct datapath_link *link, const struct datapath_sa *sa);
/*
 * Puts the states on @path with their keys, sequence numbers and replay window,
 * and updates @sa. Set the tunnel's hold first, and afterwards its local and
 * remote, clearing the hold: also after a failure, which puts the states back
 * where it can. An inbound state at an old address receives for five seconds
 * more. Inbound packets can be lost only if no address changes, or if UDP
 * encapsulation comes or goes while the local one stays.
 */
bool datapath_sa_move(struct datapath_link *link, struct datapath_sa *sa,
		      const struct datapath_path *path, struct error *error);

#endif
