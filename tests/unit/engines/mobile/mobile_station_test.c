#include "engines/mobile/mobile_station.h"

#include <complex.h>
#include <math.h>

#include "engines/air/paths.h"
#include "engines/base/bits.h"
#include "engines/dsp/resampler.h"
#include "tests/unit/engines/mobile/bench.h"

#define GROUP ((int)IS95_GROUP_SAMPLES)
#define SAMPLE_HZ 4915200.0
#define KEPT_GROUPS 8
#define TRAFFIC_WALSH 9
#define BROADCASTS 3

/* A cell that only sends, with the bench's overhead, and a mobile that listens to it. */
struct scene {
	struct bench script;
	struct carrier *carrier;
	struct is95_broadcast *broadcasts[BROADCASTS];
	struct is95_channel traffic;
	struct is95_modulator *modulator;
	int64_t first_group;
	int64_t groups;
	float kept[KEPT_GROUPS][2 * GROUP];
	struct sample_source source;
	size_t turn;
	bool assigns;		  /* the answer to a probe is an assignment */
	bool owes;		  /* that answer */
	int down_groups;	  /* so many power control bits say down, and the rest alternate */
	struct message direction; /* goes out in the next frame, unless it has no kind */
	int64_t action_frame;	  /* from which the traffic channel has that one's frame offset */

	struct mobile_station *mobile;
	struct resampler *clock;
	double offset_hz;
	int64_t sample;
	size_t piece; /* the most samples that the mobile gets at once */
	float reverse[2 * GROUP];
};

static size_t sync_source(void *context, struct is95_opening opening, uint8_t *octets)
{
	const struct scene *scene = context;
	struct common_message message = { COMMON_SYNC_MESSAGE, .sync = scene->script.sync };
	const int64_t time = is95_sync_time(opening.chip, 26);

	message.sync.sys_time = (uint64_t)time;
	message.sync.lc_state = is95_long_state(time * IS95_SLOT_CHIPS);
	assert_int_equal(common_message_encode(&message, octets), 26);
	return 26;
}

static struct common_message answer(const struct scene *scene)
{
	struct directed_record record = { scene->script.probe.access.msg_seq, scene->assigns,
					  .valid_ack = 1, .address = { ADDRESS_ESN, .esn = ESN } };

	if (scene->assigns) {
		record.assignment = (struct channel_assignment){
			.frame_offset = scene->traffic.frame_offset,
			.pilots[0].code_chan = TRAFFIC_WALSH,
		};
	} else {
		record.order.code = ORDER_ACKNOWLEDGMENT;
	}
	return (struct common_message){ scene->assigns ? COMMON_CHANNEL_ASSIGNMENT
						       : COMMON_PAGING_ORDER,
					.directed = { 1, { record } } };
}

/* The second paging channel is the mobile's, so the first needs only to say so. */
static size_t first_paging_source(void *context, struct is95_opening opening UNUSED,
				  uint8_t *octets)
{
	const struct scene *scene = context;
	const struct common_message message = overhead_of(&scene->script, COMMON_SYSTEM_PARAMETERS);

	return common_message_encode(&message, octets);
}

static size_t second_paging_source(void *context, struct is95_opening opening, uint8_t *octets)
{
	struct scene *scene = context;
	const struct bench *script = &scene->script;
	struct common_message message = { COMMON_GENERAL_PAGE,
					  .page = { script->config_seq, script->acc_seq, 1 } };

	if (opening.opens_slot) {
		return common_message_encode(&message, octets);
	}
	message = scene->owes ? answer(scene)
			      : overhead_of(script,
					    script->schedule[scene->turn++ % script->scheduled]);
	scene->owes = false;
	return common_message_encode(&message, octets);
}

/* Null traffic, or a blank-and-burst frame with the start of a message. */
static void begin_traffic(struct scene *scene, int64_t frame)
{
	uint8_t octets[MESSAGE_MAX_OCTETS] = { 0 };
	uint8_t data[OCTETS(172)] = { 0xFF, 0xFF };
	unsigned bits = 16;

	if (scene->direction.kind) {
		scene->action_frame = (frame / 4 + 3) * 4;
		scene->direction.action_time = action_time_of(scene->action_frame);
		signalling_encode(LINK_FORWARD, &scene->direction, octets);
		scene->direction.kind = MESSAGE_OTHER;
		bits = 172;
		bits_put(data, 0, 5, 0x17);
		bits_copy(data, 5, octets, 0, bits - 5);
	}
	is95_modulator_begin(scene->modulator, &scene->traffic, frame, data, bits);
}

static void add_null_traffic(struct scene *scene, int64_t group)
{
	if (scene->action_frame &&
	    group == scene->action_frame * IS95_GROUPS + scene->traffic.frame_offset) {
		scene->traffic.frame_offset = scene->direction.direction.hard.frame_offset;
	}
	const unsigned place = is95_place_at(&scene->traffic, group);

	if (place == 0 || !scene->groups) {
		begin_traffic(scene, is95_frame_at(&scene->traffic, group));
	}
	carrier_add(scene->carrier, is95_modulate(scene->modulator, place, 0.1,
						  scene->down_groups > 0 || group % 2));
	scene->down_groups -= scene->down_groups > 0;
}

static void make_group(struct scene *scene)
{
	static const double powers[BROADCASTS] = { 0.047, 0.188, 0.188 };
	const int64_t group = scene->first_group + scene->groups;

	carrier_add(scene->carrier, is95_walsh_group(IS95_PILOT_WALSH, 0, 0.2));
	for (size_t i = 0; i < BROADCASTS; i++) {
		carrier_add(scene->carrier,
			    is95_broadcast_group(scene->broadcasts[i], group, powers[i]));
	}
	add_null_traffic(scene, group);
	carrier_fill(scene->carrier);
	memcpy(scene->kept[scene->groups++ % KEPT_GROUPS], carrier_send(scene->carrier).iq,
	       sizeof(scene->kept[0]));
}

static void read_cell(void *context, int64_t first, size_t count, float *iq)
{
	struct scene *scene = context;

	for (int64_t at = first, part; at < first + (int64_t)count; at += part) {
		part = MIN(first + (int64_t)count - at, GROUP - at % GROUP);
		while (scene->groups <= at / GROUP) {
			make_group(scene);
		}
		memcpy(iq + 2 * (at - first),
		       scene->kept[at / GROUP % KEPT_GROUPS] + 2 * (at % GROUP),
		       (size_t)part * sizeof(float[2]));
	}
}

static void note_probe(enum common_channel channel, struct frame_message message, void *context)
{
	struct scene *scene = context;

	note_message(channel, message, &scene->script);
}

/* Like a commercial cell, it has several frequencies and paging channels and promises messages. */
static struct scene *scene_new(double offset_hz, double clock_ppm)
{
	struct scene *scene = allocate(sizeof(*scene));
	struct bench *script = &scene->script;
	const struct is95_channel channels[BROADCASTS] = {
		is95_sync_channel(PILOT_PN), is95_paging_channel(1, PILOT_PN, false),
		is95_paging_channel(2, PILOT_PN, false)
	};
	is95_message_source *const sources[BROADCASTS] = { sync_source, first_paging_source,
							   second_paging_source };
	uint64_t number = NUMBER;

	bench_open(script, (struct ms_settings){ 0 });
	bench_close(script);
	script->sync.p_rev = 5;
	script->system.page_chan = 2;
	script->system.promised[PROMISE_EXT_NGHBR_LIST] = 1;
	script->system.promised[PROMISE_EXT_CHAN_LIST] = 1;
	script->schedule[2] = COMMON_EXTENDED_NEIGHBOR_LIST;
	script->schedule[script->scheduled++] = COMMON_EXTENDED_CHANNEL_LIST;
	script->access.init_pwr = 32 - 6;
	while (!identity_hash((uint32_t)imsi_s_of_number(number), HASH_PAGING_CHANNEL, 2)) {
		number++;
	}
	scene->first_group = script->frame * IS95_GROUPS + 37;
	scene->carrier = carrier_new(LINK_FORWARD, cpu_path());
	carrier_start(scene->carrier, PILOT_PN, scene->first_group);
	for (size_t i = 0; i < BROADCASTS; i++) {
		scene->broadcasts[i] = is95_broadcast_new(&channels[i], sources[i], scene);
	}
	scene->traffic = (struct is95_channel){ LINK_FORWARD,
						1,
						.mask = is95_public_mask(ESN),
						.pilot_pn = PILOT_PN,
						.walsh = TRAFFIC_WALSH,
						.frame_offset = 5 };
	scene->modulator = is95_modulator_new(&scene->traffic);
	scene->source = (struct sample_source){ INT64_MAX / 4, read_cell, scene };
	scene->clock = resampler_new(&scene->source, SAMPLE_HZ, SAMPLE_HZ * (1 + clock_ppm * 1e-6));
	scene->offset_hz = offset_hz;
	scene->sample = 1001;
	scene->piece = GROUP;
	scene->mobile = ms_new(
		&(struct ms_settings){ ESN, number, .on_message = note_probe, .context = scene },
		cpu_path());
	return scene;
}

static void scene_free(struct scene *scene)
{
	assert_int_equal(ms_status(scene->mobile).unexpected.count, 0);
	ms_free(scene->mobile);
	resampler_free(scene->clock);
	is95_modulator_free(scene->modulator);
	for (size_t i = 0; i < BROADCASTS; i++) {
		is95_broadcast_free(scene->broadcasts[i]);
	}
	carrier_free(scene->carrier);
	free(scene);
}

/* Exchanges 1.25 ms at that amplitude, and returns the mobile's power in dB. */
static double exchange(struct scene *scene, float amplitude)
{
	const struct sample_source *source = resampler_output(scene->clock);
	const double turn = 2 * M_PI * scene->offset_hz / SAMPLE_HZ;
	const double complex step = cexp(I * turn);
	double complex gain = amplitude * cexp(I * turn * (double)scene->sample);
	float forward[2 * GROUP];
	double energy = 0;

	source->read(source->context, scene->sample, GROUP, forward);
	scene->sample += GROUP;
	for (float *z = forward; z < forward + 2 * GROUP; z += 2) {
		const double re = z[0];

		z[0] = (float)(re * creal(gain) - z[1] * cimag(gain));
		z[1] = (float)(re * cimag(gain) + z[1] * creal(gain));
		gain *= step;
	}
	for (size_t at = 0, part; at < GROUP; at += part) {
		part = MIN(scene->piece, GROUP - at);
		ms_exchange(scene->mobile, forward + 2 * at, scene->reverse + 2 * at, part);
	}
	for (int i = 0; i < 2 * GROUP; i++) {
		energy += scene->reverse[i] * scene->reverse[i];
	}
	assert_true(isfinite(energy));
	return 10 * log10(energy / GROUP);
}

static void exchange_until(struct scene *scene, float amplitude, enum ms_state state)
{
	for (int group = 0; ms_status(scene->mobile).state != state; group++) {
		assert_true(group < 6 * 800);
		exchange(scene, amplitude);
	}
}

/* Returns the power of a probe's first frame, and has it answered. */
static double await_probe(struct scene *scene, float amplitude)
{
	const uint64_t probes = ms_status(scene->mobile).probes;
	double db = 0;

	for (int group = 0; ms_status(scene->mobile).probes == probes; group++) {
		assert_true(group < 6 * 800);
		exchange(scene, amplitude);
	}
	for (int group = 0; group < IS95_GROUPS; group++) {
		db = exchange(scene, amplitude);
	}
	scene->owes = true;
	return db;
}

TEST(it_camps_on_a_cell_whose_carrier_and_clock_are_off_and_stays)
{
	heavy();

	struct scene *scene = scene_new(5000, 5);

	await_probe(scene, 1);
	exchange_until(scene, 1, MS_ST_IDLE);
	for (int group = 0; group < 1200; group++) {
		exchange(scene, 1);
	}
	const struct ms_status status = ms_status(scene->mobile);

	assert_true(status.state == MS_ST_IDLE && status.registered && status.asleep);
	assert_true(status.sid == 4107 && status.pilot_pn == PILOT_PN);
	assert_int_equal(status.paging_channel, 2);
	assert_true(scene->script.probe.access.cdma2000);
	assert_true(fabs(status.offset_hz - 5000) < 50 && fabs(status.ec_io_db + 7) < 1);
	assert_in_range((scene->first_group + scene->groups) / IS95_GROUPS - status.frame, 1, 2);

	/* After its sleep it still reads the paging channel, without which it would not send. */
	ms_originate(scene->mobile, 54);
	await_probe(scene, 1);
	assert_int_equal(scene->script.probe.kind, COMMON_ORIGINATION);
	assert_int_equal(ms_status(scene->mobile).registrations, 1);
	scene_free(scene);
}

TEST(its_power_follows_the_open_loop_and_then_each_bit)
{
	struct scene *scene = scene_new(0, 0);
	double db[2] = { 0 };

	scene->assigns = true;
	ms_originate(scene->mobile, 54);
	/* The forward link is 20 dB down, and INIT_PWR is -6. */
	assert_true(fabs(await_probe(scene, 0.1F) - 14) < 0.5);
	exchange_until(scene, 0.1F, MS_ST_PREAMBLE);
	for (int turn = 0; turn < 2; turn++) {
		for (int group = 0; group < 4 * IS95_GROUPS; group++) {
			const double power = exchange(scene, 0.1F);

			db[turn] += group < 3 * IS95_GROUPS ? 0 : power / IS95_GROUPS;
		}
		scene->down_groups = 10;
	}
	assert_true(fabs(db[0] - 14) < 1);
	assert_true(fabs(db[0] - db[1] - 10) < 0.3);
	scene_free(scene);
}

/* The group of System Time in which the mobile is next on the air, or next off it. */
static int64_t await_carrier(struct scene *scene, bool on, int64_t from_frame)
{
	for (;;) {
		const int64_t group = scene->first_group + scene->sample / GROUP;

		assert_true(group < (from_frame + 12) * IS95_GROUPS);
		if ((exchange(scene, 1) > -30) == on && group >= from_frame * IS95_GROUPS) {
			return group;
		}
	}
}

TEST(a_handoff_moves_both_links_to_a_later_and_an_earlier_frame_offset)
{
	heavy();

	static const unsigned offsets[] = { 13, 2 };
	struct scene *scene = scene_new(0, 0);

	scene->assigns = true;
	ms_originate(scene->mobile, 54);
	await_probe(scene, 1);
	exchange_until(scene, 1, MS_ST_PREAMBLE);
	for (unsigned i = 0; i < 2; i++) {
		scene->direction = (struct message){
			MESSAGE_EXTENDED_HANDOFF, .msg_seq = i, .use_time = 1,
			.direction = { .hard_included = 1,
				       .hard = { offsets[i], .num_preamble = 2 },
				       .count = 1,
				       .pilots = { { PILOT_PN, .codes = { TRAFFIC_WALSH } } } }
		};
		while (scene->direction.kind) {
			exchange(scene, 1);
		}
		/* It needs two good frames, and at the earlier offset it misses the first. */
		const int64_t start = await_carrier(scene, true, scene->action_frame + 1);

		assert_in_range(start - (scene->action_frame + 3 + i) * IS95_GROUPS, offsets[i] - 1,
				offsets[i]);
		/* The preamble and the completion are not gated, and null traffic is. */
		assert_in_range(await_carrier(scene, false, start / IS95_GROUPS) - start,
				3 * IS95_GROUPS, 5 * IS95_GROUPS);
	}
	assert_int_equal(ms_status(scene->mobile).state, MS_ST_CALL);
	scene_free(scene);
}

TEST(how_the_stream_is_cut_changes_nothing)
{
	heavy();

	struct scene *whole = scene_new(300, 0);
	struct scene *cut = scene_new(300, 0);

	cut->piece = 997;
	await_probe(whole, 1);
	await_probe(cut, 1);
	assert_int_equal(whole->sample, cut->sample);
	assert_memory_equal(whole->reverse, cut->reverse, sizeof(cut->reverse));
	scene_free(whole);
	scene_free(cut);
}

TEST(it_outlasts_samples_that_are_no_numbers_and_finds_the_cell_again)
{
	heavy();

	struct scene *scene = scene_new(0, 0);
	float bad[2 * GROUP];

	await_probe(scene, 1);
	for (int i = 0; i < 2 * GROUP; i++) {
		bad[i] = (float[]){ NAN, INFINITY, 3e38F, 0 }[i / 3000 % 4];
	}
	for (int group = 0; ms_status(scene->mobile).state != MS_ST_PILOT; group++) {
		assert_true(group < 4 * 800);
		ms_exchange(scene->mobile, bad, scene->reverse, GROUP);
		for (int i = 0; i < 2 * GROUP; i++) {
			assert_true(isfinite(scene->reverse[i]));
		}
	}
	for (int group = 0; group < 200; group++) {
		ms_exchange(scene->mobile, bad, NULL, GROUP - 1);
	}
	assert_true(fabs(await_probe(scene, 1) + 6) < 0.5);
	exchange_until(scene, 1, MS_ST_IDLE);
	assert_true(ms_status(scene->mobile).registered);
	scene_free(scene);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_camps_on_a_cell_whose_carrier_and_clock_are_off_and_stays),
		cmocka_unit_test(its_power_follows_the_open_loop_and_then_each_bit),
		cmocka_unit_test(a_handoff_moves_both_links_to_a_later_and_an_earlier_frame_offset),
		cmocka_unit_test(how_the_stream_is_cut_changes_nothing),
		cmocka_unit_test(it_outlasts_samples_that_are_no_numbers_and_finds_the_cell_again),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
