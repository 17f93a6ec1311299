/* A scripted cell that gives a mobile's procedures their messages, with no radio between them. */
#pragma once

#include "engines/mobile/procedures.h"
#include "engines/mobile/timers.h"
#include "engines/phy/is95/broadcast.h"
#include "tests/unit/unit.h"

#define ESN 0x9F000307
#define NUMBER 3105550123
#define PILOT_PN 12
#define CYCLE_FRAMES 64

struct bench {
	struct procedures *mobile;
	int64_t frame; /* the next */
	/* What the cell says. Each slot has a General Page Message and the next of `schedule`. */
	struct sync_message sync;
	uint32_t config_seq, acc_seq;
	struct system_parameters system;
	struct access_parameters access;
	struct extended_parameters extended;
	enum common_kind schedule[8];
	size_t scheduled;
	unsigned paging_channels; /* so many are on the air */
	struct page_record page;  /* it is sent once, if it has an IMSI_S */
	uint32_t msg_seq;
	/* What the mobile did. */
	struct common_message probe;
	struct reverse_frame reverse;
	int64_t listened;
};

static inline void note_message(enum common_channel channel, struct frame_message message,
				void *context)
{
	struct bench *bench = context;

	if (channel == COMMON_ACCESS) {
		assert_int_equal(common_message_decode(channel, message.data, message.size,
						       &bench->probe, NULL, NULL),
				 MESSAGE_OK);
	}
}

static inline void bench_open(struct bench *bench, struct ms_settings settings)
{
	*bench = (struct bench){
		.frame = 70000000000,
		.sync = { P_REV_CDMA2000, P_REV_OLDEST, 4107, 1, PILOT_PN },
		.config_seq = 13,
		.acc_seq = 2,
		.system = { 4107, 1, .reg_zone = 5, .total_zones = 1, .base_id = 77, .page_chan = 1,
			    .home_reg = 1, .power_up_reg = 1, .power_down_reg = 1,
			    .promised[PROMISE_EXT_SYS_PARAMETER] = 1 },
		.access = { .pwr_step = 3,
			    .num_step = 2,
			    .max_cap_sz = 3,
			    .pam_sz = 1,
			    .max_req_seq = 2,
			    .max_rsp_seq = 2 },
		.extended = { ADDRESS_ESN_AND_IMSI, MCC_ANY, IMSI_11_12_ANY, P_REV_CDMA2000, 1 },
		.schedule = { COMMON_SYSTEM_PARAMETERS, COMMON_ACCESS_PARAMETERS,
			      COMMON_NEIGHBOR_LIST, COMMON_CHANNEL_LIST,
			      COMMON_EXTENDED_PARAMETERS },
		.scheduled = 5,
		.paging_channels = 1,
	};
	settings.esn = ESN;
	settings.number = settings.number ? settings.number : NUMBER;
	settings.on_message = note_message;
	settings.context = bench;
	bench->mobile = procedures_new(&settings);
}

static inline struct ms_status status_of(const struct bench *bench)
{
	return procedures_status(bench->mobile);
}

static inline void bench_close(struct bench *bench)
{
	assert_int_equal(status_of(bench).unexpected.count, 0);
	procedures_free(bench->mobile);
}

static inline void say(struct bench *bench, const struct common_message *message)
{
	struct is95_capsule capsule = { .intact = true };

	capsule.size = common_message_encode(message, capsule.octets);
	procedures_hear_message(bench->mobile, &capsule);
}

/* A pilot, and a Sync Channel Message that has just ended. */
static inline void synchronize(struct bench *bench)
{
	bench->sync.sys_time = (uint64_t)bench->frame / 4 + 4;
	bench->sync.lc_state = is95_long_state((int64_t)bench->sync.sys_time * IS95_SLOT_CHIPS);
	procedures_hear_pilot(bench->mobile, -7, 0);
	say(bench, &(struct common_message){ COMMON_SYNC_MESSAGE, .sync = bench->sync });
}

static inline struct common_message overhead_of(const struct bench *bench, enum common_kind kind)
{
	struct common_message message = { kind, .overhead = { PILOT_PN, bench->config_seq } };

	if (kind == COMMON_SYSTEM_PARAMETERS) {
		message.overhead.system = bench->system;
	} else if (kind == COMMON_ACCESS_PARAMETERS) {
		message.overhead.sequence = bench->acc_seq;
		message.overhead.access = bench->access;
	} else if (kind == COMMON_EXTENDED_PARAMETERS) {
		message.overhead.extended = bench->extended;
	} else if (kind == COMMON_CHANNEL_LIST || kind == COMMON_EXTENDED_CHANNEL_LIST) {
		message.overhead.channels = (struct channel_list){ 3, { 283, 384, 691 } };
	}
	return message;
}

static inline void step(struct bench *bench)
{
	const struct ms_tuning *tuning = procedures_tuning(bench->mobile);
	const bool hears = tuning->listening && tuning->channel.kind == IS95_PAGING &&
			   tuning->channel.walsh <= bench->paging_channels;

	bench->listened += tuning->listening;
	if (hears && bench->frame % 4 == 0) {
		say(bench, &(struct common_message){ COMMON_GENERAL_PAGE,
						     .page = { bench->config_seq,
							       bench->acc_seq,
							       1,
							       bench->page.imsi.s != 0,
							       { bench->page } } });
		bench->page.imsi.s = 0;
	} else if (hears && bench->frame % 4 == 2) {
		const struct common_message message = overhead_of(
			bench, bench->schedule[(size_t)bench->frame / 4 % bench->scheduled]);

		say(bench, &message);
	}
	procedures_tick(bench->mobile, bench->frame);
	bench->reverse = procedures_send(bench->mobile, bench->frame++ + 2);
}

static inline void run(struct bench *bench, int64_t frames)
{
	while (frames-- > 0) {
		step(bench);
	}
}

/* Returns the number of frames that it took. */
static inline int64_t run_until(struct bench *bench, enum ms_state state)
{
	int64_t frames = 0;

	for (; status_of(bench).state != state; frames++) {
		assert_true(frames < 200000);
		step(bench);
	}
	return frames;
}

static inline struct access_message next_probe(struct bench *bench, enum common_kind kind)
{
	const uint64_t probes = status_of(bench).probes;

	for (int frames = 0; status_of(bench).probes == probes; frames++) {
		assert_true(frames < 200000);
		step(bench);
	}
	assert_int_equal(bench->probe.kind, kind);
	return bench->probe.access;
}

/* To the mobile's ESN, with the next MSG_SEQ. It acknowledges the latest probe. */
static inline void direct(struct bench *bench, enum common_kind kind, struct directed_record record)
{
	record.address = (struct mobile_address){ ADDRESS_ESN, .esn = ESN };
	record.msg_seq = bench->msg_seq++ % 8;
	record.valid_ack = 1;
	record.ack_seq = bench->probe.access.msg_seq;
	say(bench, &(struct common_message){ kind, .directed = { 1, { record } } });
}

static inline void order(struct bench *bench, uint32_t code, uint32_t ordq)
{
	direct(bench, COMMON_PAGING_ORDER, (struct directed_record){ .order = { code, ordq } });
}

/* Waits for a registration, acknowledges it and returns its type. */
static inline uint32_t registers(struct bench *bench)
{
	const uint32_t type = next_probe(bench, COMMON_REGISTRATION).reg_type;

	order(bench, ORDER_ACKNOWLEDGMENT, 0);
	return type;
}

static inline void camp(struct bench *bench)
{
	synchronize(bench);
	assert_int_equal(registers(bench), REGISTRATION_POWER_UP);
	assert_int_equal(status_of(bench).state, MS_ST_IDLE);
}

static inline void page(struct bench *bench, uint32_t msg_seq, uint32_t option)
{
	bench->page = (struct page_record){ msg_seq, { .s = imsi_s_of_number(NUMBER) }, 1, option };
}
