#include "engines/air/power_subchannel.h"

#include "engines/phy/is95/format.h"
#include "tests/unit/unit.h"

/* The steps of 1 dB by which an RC3 mobile has risen, if the cell has not heard it for so long. */
static int rise_after(int64_t frames)
{
	const struct is95_channel reverse = { .link = LINK_REVERSE, .rc = 3 };
	struct power_subchannel subchannel = { 0 };
	int rise = 0;

	subchannel_seek(&subchannel, 0.01);
	for (int64_t group = IS95_GROUPS; group < (frames + 1) * IS95_GROUPS; group++) {
		rise += subchannel_bit(&subchannel, &reverse, group) ? -1 : 1;
		subchannel_miss(&subchannel);
	}
	return rise;
}

TEST(a_mobile_whose_preamble_is_drowned_is_raised_after_half_a_second)
{
	assert_int_equal(rise_after(25), 0);
	assert_in_range(rise_after(75), 9, 11);
	assert_in_range(rise_after(125), 19, 21);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_mobile_whose_preamble_is_drowned_is_raised_after_half_a_second),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
