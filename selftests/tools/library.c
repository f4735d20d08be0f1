// SPDX-License-Identifier: GPL-2.0-or-later
/* library CASE: what libn3an promises to programs, and the n3an command cannot show. */
#include <assert.h>
#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#include <libn3an.h>

#define CHECK(condition) check(condition, #condition, __LINE__)

/* The released layout. A member added at the end of a structure changes none of these. */
#define ENDS_AT(object, last, end) static_assert(offsetof(struct n3an_##object, last) +	\
	sizeof(((struct n3an_##object *)0)->last) == (end), #object)

ENDS_AT(link, drops, 640);
ENDS_AT(gtp, end_markers, 176);
ENDS_AT(session, stats, 320);
ENDS_AT(tunnel, stats, 280);
ENDS_AT(flow, stats, 232);
ENDS_AT(filter, expires, 200);
ENDS_AT(gtp_notice, reserved, 72);
ENDS_AT(event, object, 8 + sizeof(void *));

static struct n3an *n3an;
static struct n3an_link gateway = { .ifname = "gw0", .role = N3AN_ROLE_GATEWAY };
static struct n3an_session session = { .id = 1 };
static struct n3an_flow flow = { .id = 5, .session = 1, .mfbr_up = 1000 };

static void check(bool passed, const char *text, int line)
{
	if (passed)
		return;
	printf("line %d: %s; last error: %s\n", line, text, n3an ? n3an_error(n3an) : "none");
	exit(1);
}

static bool blames(const char *attribute)
{
	return !strcmp(n3an_error_attribute(n3an) ?: "", attribute);
}

static void older_program(void)
{
	size_t size = offsetof(struct n3an_flow, mfbr_up);
	struct n3an_flow old = { .id = 5, .session = 1, .mfbr_up = 77 };
	const struct n3an_flow scope = {};
	void *list;

	CHECK(!n3an_get(n3an, N3AN_KIND_FLOW, &old, size) && old.mfbr_up == 77);
	old = (struct n3an_flow){ .id = 6, .session = 1, .mfbr_up = 77 };
	CHECK(!n3an_add(n3an, N3AN_KIND_FLOW, &old, size));
	CHECK(!n3an_get(n3an, N3AN_OBJECT(&old)) && !old.mfbr_up);
	CHECK(n3an_list(n3an, N3AN_KIND_FLOW, &scope, size, &list) == 2);
	memcpy(&old, (char *)list + size, size);
	CHECK(old.id == 6);
	free(list);
}

static void newer_program(void)
{
	struct {
		struct n3an_flow flow;
		uint64_t later;
	} new = { .flow = { .id = 6, .session = 1 }, .later = 1 }, *list;

	CHECK(n3an_add(n3an, N3AN_KIND_FLOW, &new, sizeof(new)) == -E2BIG);
	new.later = 0;
	CHECK(!n3an_add(n3an, N3AN_KIND_FLOW, &new, sizeof(new)));
	CHECK(n3an_list(n3an, N3AN_KIND_FLOW, &new, sizeof(new), (void **)&list) == 2);
	CHECK(list[1].flow.id == 6 && !list[1].later);
	free(list);
}

static void zero_needs_its_bit(void)
{
	struct n3an_flow change = { .id = 5, .session = 1 };

	CHECK(!n3an_set(n3an, N3AN_OBJECT(&change)));
	CHECK(!n3an_get(n3an, N3AN_OBJECT(&flow)) && flow.mfbr_up == 1000);
	change.present = N3AN_BIT(N3AN_A_FLOW_MFBR_UP);
	CHECK(!n3an_set(n3an, N3AN_OBJECT(&change)));
	CHECK(!n3an_get(n3an, N3AN_OBJECT(&flow)) && !(flow.present & change.present));
	/* What a get gave can be sent back. */
	CHECK(!n3an_set(n3an, N3AN_OBJECT(&flow)) && !n3an_del(n3an, N3AN_OBJECT(&flow)));
}

static void errors(void)
{
	struct n3an_tunnel tunnel = { .id = 1, .session = 1 };
	struct n3an_link nameless = {};
	void *list = &list;

	CHECK(n3an_add(n3an, N3AN_OBJECT(&flow)) == -EEXIST && blames("id"));
	CHECK(n3an_add(n3an, N3AN_OBJECT(&tunnel)) == -EINVAL && blames("local"));
	tunnel.inner_local.family = AF_UNIX;
	CHECK(n3an_add(n3an, N3AN_OBJECT(&tunnel)) == -EAFNOSUPPORT && blames("inner-local"));
	flow.path = (struct n3an_path){ .teid_in = 1, .peer_port = 65536 };
	CHECK(n3an_set(n3an, N3AN_OBJECT(&flow)) == -ERANGE && blames("path.peer-port"));
	CHECK(n3an_add(n3an, 99, &flow, sizeof(flow)) == -EINVAL && !n3an_error_attribute(n3an));
	CHECK(n3an_add(n3an, N3AN_KIND_FLOW, NULL, sizeof(flow)) == -EINVAL);
	CHECK(n3an_add(n3an, N3AN_KIND_FLOW, &flow, 1) == -EINVAL);
	CHECK(n3an_add(n3an, N3AN_KIND_REFLECTIVE, &flow, 16) == -EOPNOTSUPP);
	CHECK(n3an_del(n3an, N3AN_OBJECT(&nameless)) == -EINVAL);
	CHECK(n3an_list(n3an, 99, &flow, sizeof(flow), &list) == -EINVAL && !list);
}

static void handle_keeps_its_namespace(void)
{
	struct n3an_link named = { .ifname = "gw0" };
	const struct n3an_event *event;

	CHECK(!unshare(CLONE_NEWNET));
	CHECK(n3an_listen(n3an) >= 0 && n3an_next_event(n3an, &event) == -EAGAIN);
	CHECK(!n3an_del(n3an, N3AN_OBJECT(&named)) && !n3an_next_event(n3an, &event));
	CHECK(event->action == N3AN_DELETED && event->link->ifindex == gateway.ifindex);
}

static void install_filters(uint32_t generation)
{
	static struct n3an_filter filters[N3AN_MAX_FILTERS];

	for (uint32_t i = 0; i < N3AN_MAX_FILTERS; i++)
		filters[i] = (struct n3an_filter){ .id = i, .flow = 5, .spi = generation };
	CHECK(!n3an_replace_filters(n3an, 1, filters, N3AN_MAX_FILTERS, sizeof(*filters)));
}

static void list_is_never_a_mixture(void)
{
	const struct n3an_filter scope = {};
	pid_t changer;

	install_filters(1);
	changer = fork();
	CHECK(changer >= 0);
	if (!changer) {
		n3an = n3an_open();
		for (uint32_t generation = 2; generation < 40; generation++)
			install_filters(generation);
		exit(0);
	}
	do {
		struct n3an_filter *list;
		ssize_t count = n3an_list(n3an, N3AN_OBJECT(&scope), (void **)&list);

		CHECK(count == -EAGAIN ||
		      (count == N3AN_MAX_FILTERS && list[0].spi == list[count - 1].spi));
		free(list);
	} while (!waitpid(changer, NULL, WNOHANG));
}

#define CASE(function) { #function, function }

static const struct {
	const char *name;
	void (*run)(void);
} cases[] = {
	CASE(older_program), CASE(newer_program), CASE(zero_needs_its_bit), CASE(errors),
	CASE(handle_keeps_its_namespace), CASE(list_is_never_a_mixture),
};

static void run(void (*body)(void))
{
	CHECK(!unshare(CLONE_NEWNET));
	n3an = n3an_open();
	CHECK(n3an);
	CHECK(!n3an_add(n3an, N3AN_OBJECT(&gateway)) && !n3an_get(n3an, N3AN_OBJECT(&gateway)));
	session.ifindex = gateway.ifindex;
	CHECK(!n3an_add(n3an, N3AN_OBJECT(&session)) && !n3an_add(n3an, N3AN_OBJECT(&flow)));
	body();
	n3an_close(n3an);
	puts("passed");
}

/* Without a case, it lists them. */
int main(int argc, char **argv)
{
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		if (argc < 2)
			puts(cases[i].name);
		else if (!strcmp(argv[1], cases[i].name))
			run(cases[i].run);
	}
	return 0;
}
