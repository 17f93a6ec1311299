#include "engines/transport/gate.h"

#include "tests/unit/unit.h"

#define SECOND_US 1000000LL

static const struct gate gate = { { 1, 2 } };
static const struct caller caller = { { 127, 0, 0, 1 }, 77 };

TEST(a_cookie_lasts_from_10_to_20_seconds_whenever_it_was_given)
{
	for (int64_t at = 0; at < 30 * SECOND_US; at += SECOND_US - 1) {
		uint64_t cookie = gate_cookie(&gate, &caller, at);

		assert_true(gate_accepts(&gate, &caller, cookie, at));
		assert_true(gate_accepts(&gate, &caller, cookie, at + 10 * SECOND_US));
		assert_false(gate_accepts(&gate, &caller, cookie, at + 20 * SECOND_US));
	}
}

static void assert_strangers(const struct gate *other_gate, const struct caller *other)
{
	assert_false(gate_accepts(other_gate, other, gate_cookie(&gate, &caller, 0), 0));
	assert_int_not_equal(gate_token(other_gate, other), gate_token(&gate, &caller));
}

TEST(cookie_and_token_depend_on_the_key_the_nonce_and_the_whole_address)
{
	assert_strangers(&(struct gate){ { 0, 2 } }, &caller);
	assert_strangers(&(struct gate){ { 1, 0 } }, &caller);
	assert_strangers(&gate, &(struct caller){ { 127, 0, 0, 1 }, 78 });
	for (size_t i = 0; i < GATE_ADDRESS_OCTETS; i++) {
		struct caller other = caller;

		other.address[i] ^= 1;
		assert_strangers(&gate, &other);
	}
}

TEST(a_token_is_no_cookie_even_just_after_boot)
{
	assert_false(gate_accepts(&gate, &caller, gate_token(&gate, &caller), 0));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_cookie_lasts_from_10_to_20_seconds_whenever_it_was_given),
		cmocka_unit_test(
			cookie_and_token_depend_on_the_key_the_nonce_and_the_whole_address),
		cmocka_unit_test(a_token_is_no_cookie_even_just_after_boot),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
