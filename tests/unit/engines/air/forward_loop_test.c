#include "engines/air/forward_loop.h"

#include <math.h>
#include <stdlib.h>

#include "engines/air/receiver.h"
#include "engines/base/bits.h"
#include "tests/unit/unit.h"

static struct forward_control control_of(unsigned rc, bool by_erasures)
{
	return forward_control_of(&(struct power_control){ .target_fer = 0.01,
							   .on = true,
							   .by_erasures = by_erasures },
				  rc);
}

static struct forward_steering steering_of(bool by_erasures)
{
	const struct forward_control control = control_of(3, by_erasures);
	struct forward_steering steering = {
		.forward = forward_loop_start(&control, &(struct power_control){ .on = true })
	};

	forward_steering_begin(&steering, 10);
	return steering;
}

static double gain_db(const struct forward_steering *steering)
{
	return 10 * log10(forward_steering_gain(steering));
}

TEST(a_bit_moves_the_gain_by_less_if_it_is_late_and_never_past_the_limit)
{
	struct forward_steering steering = steering_of(false);

	forward_steering_hear(&steering, 0, true, 2);
	assert_float_equal(gain_db(&steering), -1, 1e-6);
	forward_steering_hear(&steering, 1, false, 14);
	assert_float_equal(gain_db(&steering), -0.75, 1e-6);
	for (unsigned place = 2; place < IS95_GROUPS; place++) {
		forward_steering_hear(&steering, place, false, 2);
	}
	assert_float_equal(gain_db(&steering), 10, 1e-6);
	forward_steering_begin(&steering, 0);
	forward_steering_hear(&steering, 0, true, 2);
	assert_float_equal(gain_db(&steering), 0, 0);
}

TEST(most_of_a_frames_bits_decide_its_erasure_indicator)
{
	for (unsigned ones = 0; ones <= IS95_GROUPS; ones++) {
		struct forward_steering steering = steering_of(true);

		for (unsigned place = 0; place < IS95_GROUPS; place++) {
			assert_float_equal(gain_db(&steering), 0, 0);
			forward_steering_hear(&steering, place, place < ones, 2);
		}
		assert_int_equal(gain_db(&steering) > 0, ones > IS95_GROUPS / 2);
	}
}

/* A frame is lost below 0 dB. Every 20 s the path sinks by 15 dB for 0.4 s, and recovers. */
TEST(erasures_carry_the_link_through_slow_fades_on_less_power_than_a_fixed_level)
{
	enum { PERIOD = 1000, FADE = 20, SETTLING = 3 * PERIOD, FRAMES = 10 * PERIOD };
	struct forward_steering steering = steering_of(true);
	unsigned indicators = 0;
	unsigned errors = 0;
	double sent = 0;

	forward_steering_begin(&steering, 1000);
	for (int frame = -SETTLING; frame < FRAMES; frame++) {
		const int distance = abs((frame + SETTLING) % PERIOD - PERIOD / 2);
		const bool erased =
			gain_db(&steering) < 15 - 15.0 * MAX(distance - FADE / 2, 0) / 30 ||
			gain_db(&steering) < 0;

		errors += frame >= 0 && erased;
		sent += frame >= 0 ? forward_steering_gain(&steering) / FRAMES : 0;
		indicators = indicators << 1 | erased;
		forward_steering_indicate(&steering, indicators >> ERASURE_DELAY_FRAMES & 1);
	}
	assert_in_range(errors, 77, 130);
	/* A fixed level below 15 dB loses 2 % of the frames. */
	assert_true(10 * log10(sent) < 12);
}

TEST(the_mobile_raises_its_set_point_at_an_erasure_and_keeps_it_in_silence)
{
	const struct forward_control control = control_of(4, false);
	struct forward_monitor monitor = forward_monitor_start(&control);

	assert_true(forward_monitor_answer(&monitor, 10.1));
	assert_false(forward_monitor_answer(&monitor, 9.9));
	for (unsigned frame = 0; frame < 100; frame++) {
		forward_monitor_judge(&monitor, false, true);
	}
	assert_false(forward_monitor_answer(&monitor, 9.9));
	forward_monitor_judge(&monitor, true, false);
	assert_false(forward_monitor_answer(&monitor, 12));
}

TEST(rc2s_erasure_indicator_crosses_the_air_at_every_rate)
{
	static const size_t bits[RATE_COUNT] = { 267, 125, 55, 21 };
	struct listener listener = { { LINK_REVERSE, 2, .mask = 1 }, .fingers = { .count = 1 } };
	struct carrier *carrier = carrier_new(LINK_REVERSE, cpu_path());
	struct receiver *receiver = receiver_new(cpu_path());
	struct sender sender = { 0 };
	uint8_t info[OCTETS(IS95_MAX_FRAME_BITS)] = "Any bits will do";

	listener.rake = is95_rake_new(&listener.channel, cpu_path());
	for (unsigned i = 0; i < 2 * RATE_COUNT; i++) {
		struct is95_channel channel = listener.channel;

		channel.erasure = i % 2;
		sender_begin(&sender, &channel, 0,
			     &(struct traffic_frame){ .blocks = { { info, bits[i / 2], 1 } } });
		carrier_start(carrier, 0, 0);
		receiver_start(receiver, 1, 0);
		for (unsigned place = 0; place <= IS95_GROUPS; place++) {
			sender_add(&sender, carrier, place, 1, false);

			struct sample_piece piece = { { carrier_send(carrier).iq },
						      IS95_GROUP_SAMPLES };

			while (receiver_take(receiver, &piece)) {
				receiver_hear(receiver, &listener);
			}
		}
		uint8_t heard[sizeof(info)];
		const struct is95_decision decision = is95_rake_decide(listener.rake, heard);

		assert_false(decision.damaged);
		assert_int_equal(decision.bits, bits[i / 2]);
		assert_int_equal(decision.erasure, i % 2);
	}
	sender_release(&sender);
	listener_release(&listener);
	receiver_free(receiver);
	carrier_free(carrier);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			a_bit_moves_the_gain_by_less_if_it_is_late_and_never_past_the_limit),
		cmocka_unit_test(most_of_a_frames_bits_decide_its_erasure_indicator),
		cmocka_unit_test(
			erasures_carry_the_link_through_slow_fades_on_less_power_than_a_fixed_level),
		cmocka_unit_test(
			the_mobile_raises_its_set_point_at_an_erasure_and_keeps_it_in_silence),
		cmocka_unit_test(rc2s_erasure_indicator_crosses_the_air_at_every_rate),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
