// SPDX-License-Identifier: GPL-2.0-or-later
/* The reader, the writer, addresses and text. */
#include "support/assertions.h"

#include "address.h"

static void reader_fails_for_good_at_its_end(void **state)
{
	struct reader r = reader_of(octets("01 0203 040506 07"));
	uint8_t copy[2] = { 0xff, 0xff };

	assert_int_equal(read_u8(&r), 1);
	assert_int_equal(read_u16(&r), 0x0203);
	assert_int_equal(read_u24(&r), 0x040506);
	assert_true(reader_more(&r));
	read_copy(&r, copy, sizeof(copy));
	assert_octets(BYTES(copy, sizeof(copy)), "0000");
	assert_int_equal(read_u8(&r), 0);
	assert_false(reader_more(&r));
	assert_false(reader_done(&r));
	assert_true(read_sub(&r, 0).failed);
}

static void counted_value_cannot_pass_the_end(void **state)
{
	struct reader r = reader_of(octets("0002 aabb 0002 cc"));

	assert_octets(read_counted(&r, 2), "aabb");
	assert_int_equal(read_counted(&r, 2).len, 0);
	assert_true(r.failed);
}

static void writer_fills_in_lengths(void **state)
{
	uint8_t buffer[8];
	struct writer w = WRITER(buffer);
	struct length_mark outer = write_length_begin(&w, 2);

	write_counted(&w, octets("aabb"), 1);
	write_u24(&w, 0x010203);
	write_length_end(&w, outer);
	assert_octets(writer_bytes(&w), "0006 02aabb 010203");
	write_u8(&w, 0);
	assert_true(w.failed);
	assert_int_equal(writer_bytes(&w).len, 0);
}

static void writer_refuses_a_length_that_does_not_fit_its_field(void **state)
{
	uint8_t buffer[300];
	struct writer w = WRITER(buffer);
	struct length_mark mark = write_length_begin(&w, 1);

	write_zeros(&w, 256);
	assert_false(w.failed);
	write_length_end(&w, mark);
	assert_true(w.failed);
}

static void prefixes_have_a_first_and_a_last_address(void **state)
{
	static const char *const rows[][3] = {
		{ "10.45.3.7/22", "10.45.0.0", "10.45.3.255" },
		{ "192.0.2.1", "192.0.2.1", "192.0.2.1" },
		{ "192.0.2.1/0", "0.0.0.0", "255.255.255.255" },
		{ "2001:db8::1/64", "2001:db8::", "2001:db8::ffff:ffff:ffff:ffff" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct ip_address first, last;
		struct ip_prefix prefix;

		assert_true(ip_prefix_parse(&prefix, rows[i][0]));
		first = ip_prefix_first(&prefix);
		last = ip_prefix_last(&prefix);
		assert_string_equal(ip_address_text(&first).text, rows[i][1]);
		assert_string_equal(ip_address_text(&last).text, rows[i][2]);
		assert_true(ip_prefix_contains(&prefix, &last));
	}
}

static void malformed_addresses_are_refused(void **state)
{
	static const char *const prefixes[] = { "", "/8", "10.0.0.0/", "10.0.0.0/33", "::/129",
						"10.0.0/8", "10.0.0.0/-1", "10.0.0.0/8 " };
	static const char *const endpoints[] = { "", ":1", "10.0.0.1:", "10.0.0.1:0",
						 "10.0.0.1:65536", "[10.0.0.1]:1", "[::1]", "[:1" };
	struct ip_endpoint endpoint;
	struct ip_prefix prefix;

	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++)
		assert_false(ip_prefix_parse(&prefix, prefixes[i]));
	for (size_t i = 0; i < ARRAY_SIZE(endpoints); i++)
		assert_false(ip_endpoint_parse(&endpoint, endpoints[i]));
}

static void endpoints_survive_text_and_sockaddr(void **state)
{
	static const char *const texts[] = { "192.0.2.1:500", "[2001:db8::1]:4500" };

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		struct sockaddr_storage storage;
		struct ip_endpoint endpoint;

		assert_true(ip_endpoint_parse(&endpoint, texts[i]));
		ip_endpoint_sockaddr(&endpoint, &storage);
		endpoint = ip_endpoint_of((struct sockaddr *)&storage);
		assert_string_equal(ip_endpoint_text(&endpoint).text, texts[i]);
	}
}

static void hexadecimal_must_have_the_exact_length(void **state)
{
	uint8_t out[2];

	assert_true(parse_hex("0xAb cD", out, sizeof(out)));
	assert_octets(BYTES(out, sizeof(out)), "abcd");
	assert_false(parse_hex("abc", out, sizeof(out)));
	assert_false(parse_hex("abcdef", out, sizeof(out)));
	assert_false(parse_hex("abcg", out, sizeof(out)));
}

static void a_peers_text_stays_on_one_line(void **state)
{
	uint8_t noise[1000];

	assert_string_equal(printable(bytes_of_string("a\n\033\\\xff")).text,
			    "a\\x0a\\x1b\\x5c\\xff");
	memset(noise, 0, sizeof(noise));
	assert_contains(printable(BYTES(noise, sizeof(noise))).text, "\\x00...");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(reader_fails_for_good_at_its_end),
		cmocka_unit_test(counted_value_cannot_pass_the_end),
		cmocka_unit_test(writer_fills_in_lengths),
		cmocka_unit_test(writer_refuses_a_length_that_does_not_fit_its_field),
		cmocka_unit_test(prefixes_have_a_first_and_a_last_address),
		cmocka_unit_test(malformed_addresses_are_refused),
		cmocka_unit_test(endpoints_survive_text_and_sockaddr),
		cmocka_unit_test(hexadecimal_must_have_the_exact_length),
		cmocka_unit_test(a_peers_text_stays_on_one_line),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
