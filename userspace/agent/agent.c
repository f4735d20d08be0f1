// SPDX-License-Identifier: GPL-2.0-or-later
#include "agent.h"

#include <errno.h>
#include <getopt.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "child_sa.h"

#define EXIT_USAGE 2
#define STOP_TIMEOUT_MS 5000
#define SESSION_TRIES 4

struct options {
	const char *config_path;
	bool check;
	bool verbose;
};

uint64_t agent_now(struct agent *agent)
{
	uv_update_time(&agent->loop);
	return uv_now(&agent->loop);
}

uv_timer_t *agent_timer_new(struct agent *agent, void *data)
{
	uv_timer_t *timer = malloc(sizeof(*timer));

	if (timer) {
		uv_timer_init(&agent->loop, timer);
		timer->data = data;
	}
	return timer;
}

static void free_handle(uv_handle_t *handle)
{
	free(handle);
}

void agent_timer_free(uv_timer_t *timer)
{
	if (timer)
		uv_close((uv_handle_t *)timer, free_handle);
}

void agent_set_timer(uv_timer_t *timer, uv_timer_cb callback, uint64_t deadline)
{
	uint64_t now = uv_now(timer->loop);

	if (deadline == UINT64_MAX)
		uv_timer_stop(timer);
	else
		uv_timer_start(timer, callback, deadline > now ? deadline - now : 0, 0);
}

bool make_parent_directory(const char *path, struct error *error)
{
	char copy[PATH_MAX];
	const char *parent;

	snprintf(copy, sizeof(copy), "%s", path);
	parent = dirname(copy);
	return !mkdir(parent, 0700) || errno == EEXIST ||
	       fail(error, "cannot create %s: %s", parent, strerror(errno));
}

bool agent_add_session(struct agent *agent, struct n3an_session *session, struct error *error)
{
	for (int i = 0; i < SESSION_TRIES; i++) {
		/* Ids count from 1, unless another program in the namespace has those. */
		session->id = agent->last_session + 1 + (i ? arc4random_uniform(1 << 24) : 0) ?: 1;
		/* Not to be guessed, since anyone on N3 who knows it can inject downlink. */
		if (session->relay)
			session->path.teid_in = 1 + arc4random_uniform(UINT32_MAX);
		if (datapath_add(agent->datapath, N3AN_OBJECT(session), error)) {
			agent->last_session = session->id;
			return true;
		}
	}
	return false;
}

void agent_del_session(struct agent *agent, uint32_t id)
{
	const struct n3an_session session = { .id = id };

	if (id)
		datapath_del(agent->datapath, N3AN_OBJECT(&session));
}

static uint64_t ike_now(void *agent)
{
	return agent_now(agent);
}

static void ike_send(void *context, const struct ike_path *path, struct bytes datagram)
{
	struct agent *agent = context;

	transport_send(agent->transport, path, datagram);
}

static void on_ike_timer(uv_timer_t *timer)
{
	struct agent *agent = container_of(timer, struct agent, ike_timer);

	ike_engine_run(agent->engine);
	agent_set_timer(timer, on_ike_timer, ike_engine_deadline(agent->engine));
}

static void ike_set_timer(void *context, uint64_t deadline)
{
	struct agent *agent = context;

	agent_set_timer(&agent->ike_timer, on_ike_timer, deadline);
}

static void ike_log_keys(void *context, const struct ike_key_log *keys)
{
	const struct agent *agent = context;

	key_log_ike(agent->key_log, keys);
}

static void on_datagram(void *context, const struct ike_path *path, struct bytes datagram)
{
	struct agent *agent = context;

	ike_engine_input(agent->engine, path, datagram);
}

static bool start_engine(struct agent *agent, struct error *error)
{
	struct ike_config *config = &agent->config->ike.engine;
	struct ike_ops *ops = &agent->ike_ops;

	*ops = *agent->role->ike_ops;
	ops->now = ike_now;
	ops->send = ike_send;
	ops->set_timer = ike_set_timer;
	ops->notify_name = notify_3gpp_name;
	ops->log_keys = agent->key_log ? ike_log_keys : NULL;
	child_sa_add_ops(ops);
	config->nat_port = transport_port(agent->transport, IKE_NAT_PORT);
	agent->engine = ike_engine_new(config, ops, agent);
	return agent->engine || fail(error, "out of memory");
}

static void on_network_changed(void *context)
{
	struct agent *agent = context;

	if (agent->role->network_changed && !agent->stopping)
		agent->role->network_changed(agent);
}

static bool open_control(struct agent *agent, struct error *error)
{
	const char *path = agent->config->control;
	int err = control_open(&agent->control, &agent->loop, path) ?:
			  control_register(agent->control, agent->role->commands, agent);

	if (err == -EADDRINUSE)
		return fail(error, "another agent serves %s; stop it, or set \"control\"", path);
	return !err || fail(error, "control socket %s: %s", path, strerror(-err));
}

static bool start(struct agent *agent, struct error *error)
{
	static const struct datapath_events events = {
		.sa_expired = child_sa_expired,
		.sa_mapping = child_sa_remapped,
		.network_changed = on_network_changed,
	};

	if (!open_control(agent, error))
		return false;
	agent->datapath = datapath_open(&agent->loop, &events, agent, error);
	if (!agent->datapath)
		return false;
	if (agent->config->key_log) {
		agent->key_log = key_log_open(agent->config->key_log, error);
		if (!agent->key_log)
			return false;
	}
	agent->listen.receive = on_datagram;
	agent->listen.context = agent;
	agent->transport = transport_open(&agent->loop, &agent->listen, error);
	return agent->transport && start_engine(agent, error) && agent->role->start(agent, error);
}

void agent_stopped(struct agent *agent)
{
	uv_stop(&agent->loop);
}

static void on_stop_timeout(uv_timer_t *timer)
{
	log_warning("stopping without an answer from every peer");
	uv_stop(timer->loop);
}

static void on_stop(uv_timer_t *timer)
{
	struct agent *agent = container_of(timer, struct agent, stop_timer);

	uv_timer_start(timer, on_stop_timeout, STOP_TIMEOUT_MS, 0);
	agent->role->stop(agent);
}

void agent_stop(struct agent *agent, int exit_status)
{
	if (agent->stopping)
		return;
	agent->stopping = true;
	agent->exit_status = exit_status;
	uv_timer_start(&agent->stop_timer, on_stop, 0, 0);
}

static void on_signal(uv_signal_t *signal, int number)
{
	struct agent *agent = signal->data;

	if (agent->stopping)
		agent_stopped(agent);
	else
		log_info("stopping");
	agent_stop(agent, EXIT_SUCCESS);
}

static void prepare_process(struct agent *agent)
{
	static const int stop_signals[] = { SIGTERM, SIGINT };
	struct rlimit files;

	/* Keys stay out of core dumps. */
	prctl(PR_SET_DUMPABLE, 0);
	/* An N3IWF has a TCP connection for each UE. */
	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	uv_timer_init(&agent->loop, &agent->ike_timer);
	uv_timer_init(&agent->loop, &agent->stop_timer);
	for (size_t i = 0; i < ARRAY_SIZE(stop_signals); i++) {
		uv_signal_init(&agent->loop, &agent->signals[i]);
		agent->signals[i].data = agent;
		uv_signal_start(&agent->signals[i], on_signal, stop_signals[i]);
	}
}

static void shut_down(struct agent *agent)
{
	agent->stopping = true;
	if (agent->engine)
		ike_engine_free(agent->engine);
	agent->role->release(agent);
	control_close(agent->control);
	transport_close(agent->transport);
	datapath_close(agent->datapath);
	key_log_close(agent->key_log);
	uv_close((uv_handle_t *)&agent->ike_timer, NULL);
	uv_close((uv_handle_t *)&agent->stop_timer, NULL);
	for (size_t i = 0; i < ARRAY_SIZE(agent->signals); i++)
		uv_close((uv_handle_t *)&agent->signals[i], NULL);
	while (uv_run(&agent->loop, UV_RUN_DEFAULT))
		continue;
	uv_loop_close(&agent->loop);
}

static void usage(const struct agent_role *role, FILE *out)
{
	fprintf(out,
		"Usage: %s [OPTION]...\n"
		"  -c, --config FILE  the configuration (default %s)\n"
		"      --check        only validate the configuration\n"
		"  -v, --verbose      log debugging lines\n"
		"  -V, --version\n"
		"  -h, --help\n"
		"%s",
		role->program, role->config_path,
		role->has_once ? "      --once         exit at the first failure\n" : "");
}

static void parse_options(struct agent *agent, int argc, char **argv, struct options *options)
{
	static const struct option names[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "check", no_argument, NULL, 'C' },
		{ "once", no_argument, NULL, '1' },
		{ "verbose", no_argument, NULL, 'v' },
		{ "version", no_argument, NULL, 'V' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	const struct agent_role *role = agent->role;
	bool bad = false;
	int option;

	while ((option = getopt_long(argc, argv, "c:vVh", names, NULL)) != -1) {
		switch (option) {
		case 'c':
			options->config_path = optarg;
			break;
		case 'C':
			options->check = true;
			break;
		case '1':
			agent->once = true;
			break;
		case 'v':
			options->verbose = true;
			break;
		case 'V':
			printf("%s %s\n", role->program, N3AN_VERSION);
			exit(EXIT_SUCCESS);
		case 'h':
			usage(role, stdout);
			exit(EXIT_SUCCESS);
		default:
			bad = true;
		}
	}
	if (bad || optind < argc || (agent->once && !role->has_once)) {
		usage(role, stderr);
		exit(EXIT_USAGE);
	}
}

static int run(struct agent *agent, struct config *file, const struct options *options)
{
	struct error error;

	if (!agent->role->configure(agent, config_root(file, &error))) {
		log_error("%s", error.text);
		return EXIT_USAGE;
	}
	if (options->check) {
		printf("%s is valid\n", options->config_path);
		return EXIT_SUCCESS;
	}
	log_set_level(options->verbose ? LOG_LEVEL_DEBUG : agent->config->log_level);
	if (!start(agent, &error)) {
		log_error("%s", error.text);
		return EXIT_FAILURE;
	}
	uv_run(&agent->loop, UV_RUN_DEFAULT);
	return agent->exit_status;
}

int agent_main(struct agent *agent, const struct agent_role *role, int argc, char **argv)
{
	struct options options = { .config_path = role->config_path };
	struct config *file;
	struct error error;
	int status;

	agent->role = role;
	parse_options(agent, argc, argv, &options);
	status = uv_loop_init(&agent->loop);
	if (status) {
		log_error("cannot start the event loop: %s", uv_strerror(status));
		return EXIT_FAILURE;
	}
	prepare_process(agent);
	file = config_open(options.config_path, &error);
	if (!file)
		log_error("%s", error.text);
	status = file ? run(agent, file, &options) : EXIT_USAGE;
	shut_down(agent);
	config_close(file);
	return status;
}
