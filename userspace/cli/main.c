// SPDX-License-Identifier: GPL-2.0-or-later
/* Options, the choice of object and verb, and batch files. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli.h"

#define BLANKS " \t\r\n"

struct options options;

static const struct object *const objects[] = {
	&link_object, &gtp_object, &session_object, &tunnel_object, &flow_object, &filter_object,
	&reflective_object, &subscriber_object, &peer_object, &gateway_object, &ue_object,
};

/* Where the running command came from. */
static struct {
	const char *name;
	unsigned long line;
} batch;

int complain(int status, const char *format, ...)
{
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);

	fflush(stdout);
	fputs("n3an: ", stderr);
	if (batch.line)
		fprintf(stderr, "%s:%lu: ", batch.name, batch.line);
	output_escaped(stderr, text, strlen(text));
	putc('\n', stderr);
	return status;
}

static void usage(FILE *stream)
{
	fputs("Usage: n3an [OPTION]... OBJECT [VERB [ID] [KEYWORD [VALUE]]...]\n"
	      "       n3an [OPTION]... monitor [OBJECT]...\n"
	      "       n3an [OPTION]... -batch FILE\n"
	      "       n3an OBJECT [VERB] help\n\nObjects:\n", stream);
	for (size_t i = 0; i < ARRAY_SIZE(objects); i++)
		fprintf(stream, "  %-12s%s\n", objects[i]->name, objects[i]->summary);
	fputs("\nOptions:\n"
	      "  -j, -json          print JSON\n"
	      "  -p, -pretty        indent the JSON\n"
	      "  -s, -stats         show counters\n"
	      "  -n, -netns NETNS   work in a network namespace of \"ip netns\"\n"
	      "  -b, -batch FILE    run the commands in FILE; - is standard input\n"
	      "      -force         go on after a command of the batch has failed\n"
	      "  -S, -socket PATH   the agent's control socket; also $N3AN_SOCKET\n"
	      "  -V, -version       print the version\n", stream);
}

const struct object *find_object(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(objects); i++)
		if (!strcmp(name, objects[i]->name))
			return objects[i];
	return NULL;
}

static int run_verb(const struct object *object, const char *name, int argc, char **argv)
{
	struct command command = { object, object->verbs, argc, argv };

	if (!strcmp(name, "help")) {
		keyword_help(object, NULL);
		return 0;
	}
	while (command.verb->name && strcmp(command.verb->name, name))
		command.verb++;
	if (!command.verb->name)
		return complain(EXIT_USAGE, "unknown verb \"%s\"; see \"n3an %s help\"", name,
				object->name);
	if (argc && !strcmp(argv[0], "help")) {
		keyword_help(object, command.verb);
		return 0;
	}
	return command.verb->run(&command);
}

static int run(int argc, char **argv)
{
	const struct object *object = find_object(argv[0]);

	if (!strcmp(argv[0], "help") && (argc == 1 || !strcmp(argv[1], "help"))) {
		usage(stdout);
		return 0;
	}
	if (!strcmp(argv[0], "monitor"))
		return monitor_events(argc - 1, argv + 1);
	if (!strcmp(argv[0], "help"))
		return run(2, (char *[]){ argv[1], argv[0] });
	if (!object)
		return complain(EXIT_USAGE, "unknown object \"%s\"; see \"n3an help\"", argv[0]);
	if (argc == 1)
		return run_verb(object, "show", 0, argv + 1);
	return run_verb(object, argv[1], argc - 2, argv + 2);
}

struct words {
	char **list;
	int count;
};

/* Adds the words of @line. True if a backslash continues the command on the next. */
static bool add_words(struct words *words, char *line)
{
	bool continued = false;
	char *rest;

	for (char *word = strtok_r(line, BLANKS, &rest); word && *word != '#';
	     word = strtok_r(NULL, BLANKS, &rest)) {
		continued = !strcmp(word, "\\") && !rest[strspn(rest, BLANKS)];
		if (continued)
			break;
		words->list = checked(reallocarray(words->list, words->count + 1, sizeof(char *)));
		words->list[words->count++] = checked(strdup(word));
	}
	return continued;
}

static void clear_words(struct words *words)
{
	while (words->count)
		free(words->list[--words->count]);
}

static int run_lines(FILE *file)
{
	struct words words = {};
	unsigned long number = 0;
	char *line = NULL;
	ssize_t length;
	int worst = 0;
	size_t size;

	while ((!worst || options.force) && (length = getline(&line, &size, file)) >= 0) {
		int status;

		number++;
		if (!words.count)
			batch.line = number;
		if (memchr(line, '\0', length))
			status = complain(EXIT_USAGE, "the line has a NUL: is the file UTF-16?");
		else if (add_words(&words, line) || !words.count)
			continue;
		else
			status = run(words.count, words.list);
		worst = status > worst ? status : worst;
		clear_words(&words);
		/* A program at the other end of a pipe may be waiting for this. */
		fflush(stdout);
	}
	if (ferror(file))
		worst = complain(EXIT_USAGE, "cannot read %s: %s", batch.name, strerror(errno));
	else if (words.count)
		worst = complain(EXIT_USAGE, "the file ends inside this command");
	clear_words(&words);
	free(words.list);
	free(line);
	batch.line = 0;
	return worst;
}

static int run_batch(void)
{
	FILE *file = strcmp(batch.name, "-") ? fopen(batch.name, "re") : stdin;
	int status;

	if (!file)
		return complain(EXIT_USAGE, "cannot read %s: %s", batch.name, strerror(errno));
	status = run_lines(file);
	fclose(file);
	return status;
}

static int enter_namespace(const char *name)
{
	char path[PATH_MAX];
	int fd, status = 0;

	snprintf(path, sizeof(path), "%s%s", strchr(name, '/') ? "" : "/run/netns/", name);
	fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	if (fd < 0 || setns(fd, CLONE_NEWNET))
		status = complain(EXIT_USAGE, "cannot enter network namespace \"%s\": %s", name,
				  strerror(errno));
	if (fd >= 0)
		close(fd);
	return status;
}

/* Exact spellings only, so that a new option never changes what a script means. */
static bool is_option(const char *word, const char *letter, const char *name)
{
	return !strcmp(word + 1, letter) || !strcmp(word + 1 + (word[1] == '-'), name);
}

static int start(int argc, char **argv)
{
	const char *netns = NULL;

	for (; argc && **argv == '-'; argc--, argv++) {
		const char *word = *argv, **value = NULL;

		if (is_option(word, "j", "json"))
			options.json = true;
		else if (is_option(word, "p", "pretty"))
			options.pretty = true;
		else if (is_option(word, "s", "stats"))
			options.stats = true;
		else if (is_option(word, "force", "force"))
			options.force = true;
		else if (is_option(word, "n", "netns"))
			value = &netns;
		else if (is_option(word, "b", "batch"))
			value = &batch.name;
		else if (is_option(word, "S", "socket"))
			value = &options.socket;
		else if (is_option(word, "V", "version"))
			return puts("n3an " N3AN_VERSION) < 0;
		else if (is_option(word, "h", "help"))
			return run(1, (char *[]){ (char *)"help" });
		else
			return complain(EXIT_USAGE, "unknown option \"%s\"; see \"n3an help\"", word);

		if (value && !--argc)
			return complain(EXIT_USAGE, "option \"%s\" needs a value", word);
		if (value)
			*value = *++argv;
	}
	if (batch.name && argc)
		return complain(EXIT_USAGE, "-batch takes no command, but \"%s\" follows", *argv);
	if (!batch.name && !argc) {
		usage(stderr);
		return EXIT_USAGE;
	}
	if (netns && enter_namespace(netns))
		return EXIT_USAGE;
	return batch.name ? run_batch() : run(argc, argv);
}

int main(int argc, char **argv)
{
	int status = start(argc - 1, argv + 1);

	kernel_close();
	if (fflush(stdout) || ferror(stdout))
		return complain(EXIT_REFUSED, "cannot write the output: %s", strerror(errno));
	return status;
}
