// SPDX-License-Identifier: GPL-2.0-or-later
/* The UE's state file and the subscriber database: versions, modes, sequence numbers, crashes. */
#include "support/assertions.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/eap_rig.h"

#define SQN(seq, ind)	((uint64_t)(seq) << AKA_IND_BITS | (ind))
#define KILLS		15
#define FILE_MAX	(256 * 1024)

static struct error error;

static void sql(const char *path, const char *statements)
{
	sqlite3 *db;

	assert_int_equal(sqlite3_open(path, &db), SQLITE_OK);
	assert_int_equal(sqlite3_exec(db, statements, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_close(db);
}

static struct bytes contents(const char *path, uint8_t *out)
{
	int fd = open(path, O_RDONLY);
	ssize_t len = read(fd, out, FILE_MAX);

	close(fd);
	assert_in_range(len, 0, FILE_MAX - 1);
	return BYTES(out, len);
}

static mode_t mode_of(const char *path)
{
	struct stat status;

	assert_int_equal(stat(path, &status), 0);
	return status.st_mode & 0777;
}

static bool open_state(const char *path)
{
	struct ue_state *state = ue_state_open(path, &error);
	bool opened = state;

	ue_state_close(state);
	return opened;
}

static bool open_subscribers(const char *path)
{
	struct subscriber_db *db = subscriber_db_open(path, NULL, &error);
	bool opened = db;

	subscriber_db_close(db);
	return opened;
}

static void assert_refused_unaltered(bool (*try_open)(const char *), const char *reason)
{
	static uint8_t before[FILE_MAX], after[FILE_MAX];
	struct bytes original = contents("file", before);

	assert_int_equal(chmod("file", 0644), 0);
	assert_false(try_open("file"));
	assert_contains(error.text, reason);
	assert_true(bytes_equal(original, contents("file", after)));
	assert_int_equal(mode_of("file"), 0644);
	unlink("file");
	unlink("file-wal");
	unlink("file-shm");
}

static void foreign_and_newer_files_are_refused_unaltered(void **unused)
{
	bool (*const kinds[])(const char *) = { open_state, open_subscribers };

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		int fd;

		assert_true(kinds[i]("file"));
		sql("file", "PRAGMA user_version = 2");
		assert_refused_unaltered(kinds[i], "version 2");
		assert_true(kinds[!i]("file"));
		assert_refused_unaltered(kinds[i], "some other database");
		sql("file", "CREATE TABLE notes (line)");
		assert_refused_unaltered(kinds[i], "some other database");

		fd = creat("file", 0644);
		assert_int_equal(write(fd, RIG_K RIG_K, 64), 64);
		close(fd);
		assert_refused_unaltered(kinds[i], "not a database");
		assert_false(kinds[i]("missing/file"));
		assert_contains(error.text, "directory exists");
		assert_false(kinds[i]("."));
		assert_contains(error.text, "not a regular file");
	}
}

static struct subscriber_db *open_with_subscriber(uint64_t sqn)
{
	struct subscriber_db *db = subscriber_db_open("subscribers", NULL, &error);
	struct subscriber subscriber = { .imsi = RIG_IMSI, .sqn = sqn };
	struct milenage_key key = rig_key();

	assert_non_null(db);
	assert_int_equal(subscriber_add(db, &subscriber, &key, true), 0);
	return db;
}

static void files_are_private(void **unused)
{
	mode_t mask = umask(0);
	struct subscriber_db *db = open_with_subscriber(0);

	assert_int_equal(mode_of("subscribers"), 0600);
	assert_int_equal(mode_of("subscribers-wal"), 0600);
	subscriber_db_close(db);
	close(creat("state", 0666));
	assert_true(open_state("state"));
	assert_int_equal(mode_of("state"), 0600);
	umask(mask);
}

static void deleted_keys_leave_the_disk(void **unused)
{
	static const char *const files[] = { "subscribers", "subscribers-wal" };
	static uint8_t buffer[FILE_MAX];
	struct subscriber_db *db = open_with_subscriber(0);

	assert_int_equal(subscriber_delete(db, RIG_IMSI), 0);
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		struct bytes file = contents(files[i], buffer);

		assert_null(memmem(file.data, file.len, octets(RIG_K).data, AKA_KEY_LEN));
	}
	subscriber_db_close(db);
}

/* The number in the next vector, or a negative errno. @usim_sqn, unless 0, resynchronises. */
static int64_t draw(struct subscriber_db *db, uint64_t usim_sqn)
{
	struct eap_vector_request request = {
		.imsi = RIG_IMSI, .method = EAP_TYPE_AKA, .resynchronise = usim_sqn,
	};
	struct milenage_key key = rig_key();
	union eap_vectors v;
	uint64_t sqn = 0;
	int err;

	err = milenage_make_auts(&key, request.rand, usim_sqn, request.auts) ? :
	      subscriber_vectors(db, &request, &v) ? :
	      milenage_check_autn(&key, v.aka.rand, v.aka.autn, &sqn, &v.aka.result);
	return err ? err : (int64_t)sqn;
}

static void network_numbers_only_grow(void **unused)
{
	struct subscriber_db *db = open_with_subscriber(SQN(7, 30));
	struct subscriber subscriber = { .imsi = RIG_IMSI };
	struct milenage_key key = rig_key();

	assert_int_equal(draw(db, 0), SQN(8, 31));
	assert_int_equal(draw(db, 0), SQN(9, 0));
	assert_int_equal(draw(db, SQN(500, 17)), SQN(501, 1));
	assert_int_equal(draw(db, SQN(3, 0)), SQN(502, 2));

	assert_int_equal(subscriber_delete(db, RIG_IMSI), 0);
	assert_int_equal(draw(db, 0), -ENOENT);
	assert_int_equal(subscriber_add(db, &subscriber, &key, false), 0);
	assert_int_equal(draw(db, 0), SQN(503, 3));

	assert_int_equal(draw(db, AKA_SQN_MAX - 32), AKA_SQN_MAX - 27);
	assert_int_equal(draw(db, 0), -ERANGE);
	subscriber_db_close(db);
}

/* Returns 0 if the USIM accepts @sqn, or else the number in its AUTS. */
static uint64_t present(struct usim *usim, uint64_t sqn)
{
	struct milenage_key key = rig_key();
	struct aka_vector vector = {};
	struct usim_answer answer;
	enum usim_status status;

	assert_int_equal(milenage_make_vector(&key, sqn, 0, &vector), 0);
	status = usim_authenticate(usim, vector.rand, vector.autn, &answer, &error);
	if (status == USIM_OK)
		return 0;
	assert_int_equal(status, USIM_SYNC_FAILURE);
	assert_int_equal(answer.result.res_len, 0);
	assert_int_equal(milenage_check_auts(&key, vector.rand, answer.auts, &sqn), 0);
	return sqn;
}

static void usim_keeps_one_number_per_index(void **unused)
{
	struct ue_state *state = ue_state_open(NULL, &error);
	struct usim_config config = rig_usim_config();
	struct usim *usim = usim_open(&config, state, &error);

	assert_int_equal(present(usim, SQN(10, 1)), 0);
	assert_int_equal(present(usim, SQN(9, 2)), 0);
	assert_int_equal(present(usim, SQN(9, 2)), SQN(10, 1));
	assert_int_equal(present(usim, SQN(9, 1)), SQN(10, 1));
	assert_int_equal(present(usim, SQN(11, 1)), 0);
	usim_close(usim);

	config.imsi = "001010000000002";
	usim = usim_open(&config, state, &error);
	assert_int_equal(present(usim, SQN(9, 2)), 0);
	usim_close(usim);
	config.imsi = "00101x";
	assert_null(usim_open(&config, state, &error));
	ue_state_close(state);
}

#define REFUSE(change) \
	"CREATE TRIGGER t BEFORE " change " ON sequence BEGIN SELECT raise(FAIL, 'full'); END"

static void no_answer_without_a_stored_number(void **unused)
{
	struct subscriber_db *db = open_with_subscriber(0);
	struct ue_state *state = ue_state_open("state", &error);
	struct usim_config config = rig_usim_config();
	struct usim *usim = usim_open(&config, state, &error);
	struct milenage_key key = rig_key();
	struct aka_vector v = {};
	struct usim_answer answer;

	sql("subscribers", REFUSE("UPDATE"));
	assert_int_equal(draw(db, 0), -EIO);
	sql("state", REFUSE("INSERT"));
	milenage_make_vector(&key, SQN(1, 0), 0, &v);
	assert_int_equal(usim_authenticate(usim, v.rand, v.autn, &answer, &error), USIM_ERROR);
	assert_int_equal(answer.result.res_len, 0);
	usim_close(usim);
	ue_state_close(state);
	subscriber_db_close(db);
}

/* Reports each number once both ends have used it, until it is killed. */
static void authenticate_for_ever(int report)
{
	struct subscriber_db *db = subscriber_db_open("subscribers", NULL, &error);
	struct ue_state *state = ue_state_open("state", &error);

	while (db && state) {
		int64_t sqn = draw(db, 0);

		if (sqn < 0 || ue_state_accept_sqn(state, RIG_IMSI, sqn) ||
		    write(report, &sqn, sizeof(sqn)) != sizeof(sqn))
			break;
	}
	_exit(EXIT_FAILURE);
}

static void kill_child(pid_t child)
{
	int status;

	kill(child, SIGKILL);
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

static void no_number_is_used_twice_across_kills(void **unused)
{
	int64_t last = 0, sqn;

	subscriber_db_close(open_with_subscriber(0));
	for (int round = 0; round < KILLS; round++) {
		struct ue_state *state;
		int pipe_ends[2], seen = 0;
		pid_t child;

		assert_int_equal(pipe(pipe_ends), 0);
		child = fork();
		assert_true(child >= 0);
		if (!child)
			authenticate_for_ever(pipe_ends[1]);
		close(pipe_ends[1]);
		while (read(pipe_ends[0], &sqn, sizeof(sqn)) == sizeof(sqn)) {
			if (seen++ == round % 4)
				kill_child(child);
			assert_true(sqn > last);
			last = sqn;
		}
		close(pipe_ends[0]);
		assert_true(seen > round % 4);

		state = ue_state_open("state", &error);
		assert_int_equal(ue_state_accept_sqn(state, RIG_IMSI, last), -ESTALE);
		ue_state_close(state);
	}
}

static void open_on_disk(struct eap_rig *rig)
{
	*rig = (struct eap_rig){
		.peer_config = { .pseudonyms = true, .fast_reauth = true },
		.server_config = { .pseudonyms = true, .fast_reauth_limit = 1 },
		.usim_config = rig_usim_config(),
		.db = subscriber_db_open("subscribers", NULL, &error),
		.state = ue_state_open("state", &error),
	};
}

static void temporary_identities_survive_a_kill(void **unused)
{
	struct eap_rig rig;
	pid_t child;
	int status;

	subscriber_db_close(open_with_subscriber(0));
	child = fork();
	if (!child) {
		open_on_disk(&rig);
		raise(rig_run(&rig) ? SIGKILL : SIGTERM);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);

	open_on_disk(&rig);
	assert_true(rig_run(&rig));
	assert_string_equal(rig.trace, "fast/fast success");
	assert_true(rig_run(&rig));
	assert_string_equal(rig.trace, "challenge/challenge success");
	assert_int_equal(eap_peer_identity(rig.peer)[0], '2');
	rig_close(&rig);
}

static void aliases_are_bounded_and_tied_to_the_network_name(void **unused)
{
	struct subscriber_db *db = open_with_subscriber(0);
	const struct eap_alias_store *store = subscriber_aliases(db);
	struct eap_alias alias = {
		.kind = NAI_REAUTH, .method = EAP_TYPE_AKA_PRIME, .username = "8a", .imsi = RIG_IMSI,
	};

	for (char c = 'a'; c <= 'h'; c++) {
		alias.username[1] = c;
		store->add(db, &alias);
	}
	for (char c = 'a'; c <= 'h'; c++) {
		alias.username[1] = c;
		assert_int_equal(store->find(db, &alias), c >= 'e');
	}
	subscriber_db_close(db);
	db = subscriber_db_open("subscribers", "HRPD", &error);
	assert_false(subscriber_aliases(db)->find(db, &alias));
	subscriber_db_close(db);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		scratch_test(foreign_and_newer_files_are_refused_unaltered),
		scratch_test(files_are_private),
		scratch_test(deleted_keys_leave_the_disk),
		scratch_test(network_numbers_only_grow),
		scratch_test(usim_keeps_one_number_per_index),
		scratch_test(no_answer_without_a_stored_number),
		scratch_test(no_number_is_used_twice_across_kills),
		scratch_test(temporary_identities_survive_a_kill),
		scratch_test(aliases_are_bounded_and_tied_to_the_network_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
