// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <poll.h>
#include <string.h>

#include "cli.h"

static const struct object *const by_kind[] = {
	[N3AN_KIND_LINK] = &link_object,
	[N3AN_KIND_GTP] = &gtp_object,
	[N3AN_KIND_SESSION] = &session_object,
	[N3AN_KIND_TUNNEL] = &tunnel_object,
	[N3AN_KIND_FLOW] = &flow_object,
	[N3AN_KIND_FILTER] = &filter_object,
	[N3AN_KIND_GTP_NOTICE] = &gtp_object,
};

static const char *const actions[] = {
	[N3AN_ADDED] = "add", [N3AN_CHANGED] = "set", [N3AN_DELETED] = "del",
	[N3AN_NOTICED] = "notice",
};

static const char *const notices[] = {
	[N3AN_GTP_EVENT_PEER_DOWN] = "peer-down",
	[N3AN_GTP_EVENT_PEER_UP] = "peer-up",
	[N3AN_GTP_EVENT_ERROR_INDICATION] = "error-indication",
	[N3AN_GTP_EVENT_END_MARKER] = "end-marker",
};

static const struct keyword notice_keywords[] = {
	{ "type", &type_enum, NAMES(notices), AT(gtp_notice, type, EVENT_TYPE) },
	{ "dev", &type_device, AT(gtp_notice, ifindex, EVENT_IFINDEX) },
	{ "local", &type_address, AT(gtp_notice, local, EVENT_LOCAL) },
	{ "peer", &type_address, AT(gtp_notice, peer, EVENT_PEER) },
	{ "teid", &type_number, AT(gtp_notice, teid, EVENT_TEID) },
	{ "session", &type_id, AT(gtp_notice, session, EVENT_SESSION) },
	{ "flow", &type_id, AT(gtp_notice, flow, EVENT_FLOW) },
	{}
};

/* JSON has the action and the object as members; text starts with them. */
static void print_event(const char *action, const struct object *object,
			const struct keyword *keywords, const void *value)
{
	struct json_object *json = checked(json_object_new_object());
	char label[32];

	if (options.json) {
		output_add(json, "event", formatted("%s", action));
		output_add(json, "object", formatted("%s", object->name));
	}
	kernel_describe(keywords, value, json);
	snprintf(label, sizeof(label), "%s %s", action, object->name);
	output_item(label, kernel_id(object), json);
	json_object_put(json);
}

static void handle_event(const struct n3an_event *event, uint64_t kinds)
{
	const struct object *object = event->kind < ARRAY_SIZE(by_kind) ? by_kind[event->kind] : NULL;

	if (event->kind == N3AN_KIND_LINK)
		remember_device(event->link->ifindex, event->link->ifname);
	if (!object || event->action >= ARRAY_SIZE(actions) ||
	    (kinds && !(kinds & N3AN_BIT(object->kind))))
		return;
	print_event(actions[event->action], object,
		    event->kind == N3AN_KIND_GTP_NOTICE ? notice_keywords : object->keywords,
		    event->object);
}

static int follow(uint64_t kinds)
{
	struct pollfd wait = { .fd = n3an_listen(kernel_handle()), .events = POLLIN };

	if (wait.fd < 0)
		return kernel_refused();
	while (!ferror(stdout)) {
		const struct n3an_event *event;
		int err = n3an_next_event(kernel_handle(), &event);

		if (!err)
			handle_event(event, kinds);
		else if (err == -ENOBUFS)
			puts(options.json ? "{\"event\":\"lost\"}" : "lost events");
		else if (err != -EAGAIN)
			return kernel_refused();
		else if (!fflush(stdout) && poll(&wait, 1, -1) < 0 && errno != EINTR)
			return complain(EXIT_REFUSED, "cannot wait for events: %s", strerror(errno));
	}
	return EXIT_REFUSED;
}

int monitor_events(int argc, char **argv)
{
	uint64_t kinds = 0;

	for (int i = 0; i < argc; i++) {
		const struct object *object = find_object(argv[i]);

		if (!strcmp(argv[i], "help")) {
			puts("Usage: n3an monitor [link] [gtp] [session] [tunnel] [flow] [filter]\n\n"
			     "Prints the kernel's events, of all objects or of those named.");
			return 0;
		}
		if (!object || by_kind[object->kind] != object)
			return complain(EXIT_USAGE, "\"%s\" has no events; see \"n3an monitor help\"",
					argv[i]);
		kinds |= N3AN_BIT(object->kind);
	}
	return follow(kinds);
}
