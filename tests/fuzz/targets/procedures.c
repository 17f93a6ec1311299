/* A mobile station's procedures, without its radio, on a cell that bends its messages. */
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/crc.h"
#include "engines/call/admission.h"
#include "engines/mobile/procedures.h"
#include "engines/phy/is95/broadcast.h"
#include "tests/fuzz/fuzz.h"

#define ESN 0x9F000307
#define MSO 54
/* Longer than any chain of its timers. */
#define PATIENCE_FRAMES 1500

struct scene {
	struct procedures *mobile;
	int64_t frame;
	struct access_message probe;
	uint32_t msg_seq;
	struct page page;
	struct traffic traffic;
	struct buffer stream;
};

static void take_probe(enum common_channel channel, struct frame_message octets, void *context)
{
	struct scene *scene = context;
	struct common_message message;

	if (channel == COMMON_ACCESS) {
		REQUIRE(common_message_decode(channel, octets.data, octets.size, &message, NULL,
					      NULL) == MESSAGE_OK);
		scene->probe = message.access;
	}
}

static enum ms_state state_of(const struct scene *scene)
{
	return procedures_status(scene->mobile).state;
}

static struct air_block forward_block(struct scene *scene)
{
	struct air_block block = { .quality = PDU_GOOD };
	struct record record;
	struct frame frame;

	buffer_clear(&scene->stream);
	traffic_send_blocks(&scene->traffic, scene->frame, &scene->stream);
	record_peek(&scene->stream, 0, &record);
	frame_read(&record, &frame);
	block.bits = frame.pdus->bits;
	bits_copy(block.data, 0, frame.pdus->data, 0, block.bits);
	return block;
}

/* Every pilot is strong for a second, and then weak for one. */
static void measure_pilots(struct scene *scene)
{
	struct pilot watched[MAX_WATCHED];
	const size_t count =
		state_of(scene) == MS_ST_CALL ? procedures_watch(scene->mobile, watched) : 0;

	for (size_t i = 0; i < count; i++) {
		procedures_measure(scene->mobile, watched[i].pn, scene->frame / 50 % 2 ? 1.1 : 0, 0,
				   !i);
	}
}

static void pass(struct scene *scene, unsigned frames, bool faded)
{
	for (; frames; frames--, scene->frame++) {
		const struct air_block blocks[CHANNEL_COUNT] = {
			faded ? (struct air_block){ .quality = PDU_ERASED } : forward_block(scene)
		};
		struct traffic_code codes[CHANNEL_COUNT];

		procedures_expect(scene->mobile, scene->frame, codes);
		procedures_hear_frame(scene->mobile, scene->frame, blocks);
		measure_pilots(scene);
		procedures_tick(scene->mobile, scene->frame);

		const struct reverse_frame reverse =
			procedures_send(scene->mobile, scene->frame + 2);

		REQUIRE(reverse.what == SEND_NOTHING || procedures_tuning(scene->mobile)->timed);
		REQUIRE(reverse.what != SEND_TRAFFIC || reverse.channel.id != CHANNEL_FCH ||
			is95_rate_of(&reverse.channel, reverse.blocks->bits) != RATE_COUNT);
		REQUIRE(reverse.delay_chips < 512);
	}
}

/* A well-behaved cell's message of that kind. */
static struct common_message message_of(struct scene *scene, enum common_kind kind, uint32_t code)
{
	struct common_message message = { .kind = kind };
	struct directed_record record = { scene->probe.msg_seq, scene->msg_seq++ % 8, code >> 7, 1,
					  .address = { ADDRESS_ESN, .esn = ESN } };

	if (kind == COMMON_SYNC_MESSAGE) {
		message.sync =
			(struct sync_message){ 6, 1, .sys_time = (uint64_t)scene->frame / 4 + 4 };
		message.sync.lc_state = is95_long_state((scene->frame / 4 + 4) * IS95_SLOT_CHIPS);
	} else if (kind == COMMON_SYSTEM_PARAMETERS) {
		message.overhead.system = (struct system_parameters){
			.page_chan = 1, .home_reg = 1, .power_up_reg = 1, .power_down_reg = 1
		};
	} else if (kind == COMMON_ACCESS_PARAMETERS) {
		message.overhead.access = (struct access_parameters){ .max_cap_sz = 2,
								      .max_req_seq = 1,
								      .max_rsp_seq = 1 };
	} else if (kind == COMMON_GENERAL_PAGE) {
		message.page.count = 1;
		message.page.records[0] = (struct page_record){
			record.msg_seq, { .s = imsi_s_of_number(ESN) }, 1, MSO
		};
	} else if (kind == COMMON_PAGING_ORDER) {
		record.order = (struct order){ code % 32, .ordq = code / 32 % 4 };
	} else if (kind > COMMON_PAGING_ORDER) {
		record.assignment = (struct channel_assignment){
			ASSIGN_EXTENDED_TRAFFIC, .bypass_alert_answer = code & 1,
			.ch_ind = ASSIGNED_FCH, .pilot_count = 1, .pilots[0].code_chan = 8
		};
	}
	if (kind >= COMMON_PAGING_ORDER) {
		message.directed = (struct directed_message){ 1, { record } };
	}
	return message;
}

/* The input says how many octets change, and then which and how. */
static void bend(struct input *input, uint8_t *octets, size_t size)
{
	for (unsigned count = take_octet(input) % 8; count; count--) {
		const size_t at = take_octet(input) % size;

		octets[at] ^= (uint8_t)take_octet(input);
	}
}

static void broadcast(struct scene *scene, enum common_kind kind, struct input *input)
{
	const struct common_message message = message_of(scene, kind, take_octet(input));
	struct is95_capsule capsule = { .intact = true };
	uint8_t *octets = capsule.octets;

	capsule.size = common_message_encode(&message, octets);
	bend(input, octets + 1, capsule.size - 1);

	const size_t bits = 8 * capsule.size - 30;

	bits_put(octets, bits, 30, crc_bits(0x2030B9C7, 30, octets, bits) ^ 0x3FFFFFFF);
	if (kind == COMMON_SYNC_MESSAGE) {
		procedures_hear_pilot(scene->mobile, -7, 0);
	}
	procedures_hear_message(scene->mobile, &capsule);
}

static struct handoff_direction direction_of(struct input *input)
{
	const unsigned flags = take_octet(input);
	struct handoff_direction direction = {
		.hard_included = flags & 1,
		.hard = { flags >> 4, .reset_l2 = flags >> 1 & 1, .num_preamble = flags >> 2 & 3 },
		.count = take_octet(input) % (MAX_ACTIVE_PILOTS + 1),
	};

	for (size_t i = 0; i < direction.count; i++) {
		direction.pilots[i] = (struct directed_pilot){ take_octet(input), .codes = { 8 } };
	}
	return direction;
}

/* The sender waits for no acknowledgment, so any number of these go out. */
static void signal_in_band(struct scene *scene, struct input *input)
{
	static const enum message_kind kinds[] = {
		MESSAGE_ORDER,
		MESSAGE_SERVICE_CONNECT,
		MESSAGE_SERVICE_REQUEST,
		MESSAGE_ALERT,
		MESSAGE_POWER_PARAMETERS,
		MESSAGE_CONTROL,
		MESSAGE_EXTENDED_HANDOFF,
		MESSAGE_UNIVERSAL_HANDOFF,
		MESSAGE_NEIGHBOR_UPDATE,
		MESSAGE_SCH_ASSIGNMENT,
	};
	struct message message = { .kind = kinds[take_octet(input) % ARRAY_SIZE(kinds)] };
	uint8_t octets[MESSAGE_MAX_OCTETS] = { 0 };
	struct buffer sealed = { 0 };

	if (message.kind == MESSAGE_ORDER) {
		message.order = (struct order){ take_octet(input) % 32, .service_option = MSO };
	} else if (message.kind == MESSAGE_CONTROL) {
		message.control.con_ref = 1;
		message.control.service_option = MSO;
		message.control.record.size = 3;
	} else if (is_direction(&message)) {
		message.direction = direction_of(input);
	} else if (message.kind == MESSAGE_NEIGHBOR_UPDATE) {
		message.neighbors.count = take_octet(input) % (MAX_NEIGHBORS + 1);
		for (uint32_t i = 0, first = take_octet(input); i < message.neighbors.count; i++) {
			message.neighbors.pns[i] = first + i;
		}
	} else if (message.kind == MESSAGE_SCH_ASSIGNMENT) {
		message.assignment.count[LINK_FORWARD] = message.assignment.count[LINK_REVERSE] = 1;
	} else if (message.kind != MESSAGE_POWER_PARAMETERS) {
		message.connect.config = config_of_option(&scene->page, MSO);
		message.connect.purpose = PURPOSE_PROPOSE;
	}
	const size_t size = signalling_encode(LINK_FORWARD, &message, octets);

	bend(input, octets + 1, size - 3);
	seal_message(&sealed, (struct input){ octets + 1, size - 3 });
	buffer_append(&scene->traffic.in_band->arq.waiting[0], buffer_data(&sealed), sealed.size);
	buffer_release(&sealed);
}

static void give_overhead(struct scene *scene)
{
	for (enum common_kind kind = COMMON_SYNC_MESSAGE; kind < COMMON_GENERAL_PAGE; kind++) {
		broadcast(scene, kind, &(struct input){ (const uint8_t *)"", 0 });
	}
}

static void play(struct scene *scene, struct input *input)
{
	const unsigned trick = take_octet(input) % 20;

	if (trick >= COMMON_SYNC_MESSAGE && trick <= COMMON_FEATURE_NOTIFICATION) {
		broadcast(scene, trick, input);
	} else if (trick == 0 || trick == 14) {
		pass(scene, take_octet(input), trick);
	} else if (trick == 15) {
		give_overhead(scene);
	} else if (trick == 16) {
		signal_in_band(scene, input);
	} else if (trick == 17) {
		procedures_originate(scene->mobile, (uint32_t)take_number(input, 2));
	} else if (trick == 18) {
		procedures_power_down(scene->mobile);
	} else if (state_of(scene) < MS_ST_OVERHEAD) {
		scene->frame = (int64_t)take_number(input, 4);
	}
}

void fuzz_procedures(struct input input)
{
	struct scene scene = { .page = { 1, MSO, { 1, 1 }, .features = FEATURE_IN_BAND } };

	scene.mobile = procedures_new(
		&(struct ms_settings){ ESN, .revision = take_octet(&input) % 7,
				       .on_message = take_probe, .context = &scene });
	traffic_open(&scene.traffic, END_BS, &scene.page);
	while (input.size) {
		play(&scene, &input);
	}
	/* Whatever it was told, silence leaves it searching, and it then takes a good cell. */
	pass(&scene, PATIENCE_FRAMES, true);
	if (state_of(&scene) != MS_ST_OFF) {
		REQUIRE(state_of(&scene) == MS_ST_PILOT);
		give_overhead(&scene);
		give_overhead(&scene);
		REQUIRE(state_of(&scene) == MS_ST_ACCESS);
	}
	procedures_free(scene.mobile);
	traffic_close(&scene.traffic);
	buffer_release(&scene.stream);
}
