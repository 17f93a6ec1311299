/* A cell without its radio, whose mobiles send anything on the access and traffic channels. */
#include <stdlib.h>

#include "engines/base/bits.h"
#include "engines/base/crc.h"
#include "engines/run/run.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/options.h"
#include "tests/unit/engines/cell/wired.h"

#define MOBILES 3
#define FIRST_ESN 0x9F000055
#define START_FRAME 4096
/* Of the script. After it, every run has so long to end. */
#define MOST_FRAMES 3000
#define LAST_FRAMES 8000

enum step { WAIT, DIAL, ACCESS, RAW_ACCESS, TUNE, MESSAGE, LOSE, STOP, INTERRUPT, STEP_COUNT };

struct world {
	struct switchboard *board;
	struct handset handsets[MOBILES];
	struct run *runs[MOBILES];
};

static void check_paging(const uint8_t *octets, int64_t frame UNUSED, void *context UNUSED)
{
	struct common_message message;

	REQUIRE(common_message_decode(COMMON_PAGING, octets, octets[0], &message, NULL, NULL) ==
		MESSAGE_OK);
	REQUIRE(message.kind != COMMON_OTHER);
}

static void end_run(struct world *world, size_t index)
{
	struct run *run = world->runs[index];
	struct snapshot *snapshot = run_take_snapshot(run);
	struct error reason = { 0 };

	for (size_t i = 0; i < snapshot->row_count; i++) {
		REQUIRE(snapshot->rows[i].errors <= snapshot->rows[i].frames);
	}
	if (run_status(run) != RUN_COMPLETE) {
		explained(fail(&reason, "%s", run_reason(run)), &reason);
	}
	snapshot_free(snapshot);
	run_free(run);
	world->runs[index] = NULL;
	bs_release(call_bs(world->handsets[index].call), NULL);
}

/* False once no call is left. */
static bool pass_frame(struct world *world)
{
	struct cell_event event;

	for (size_t i = 0; i < MOBILES; i++) {
		struct handset *handset = &world->handsets[i];

		traffic_frame(handset, cell_time(world->board->cell));
		if (world->runs[i] && run_status(world->runs[i]) != RUN_RUNNING) {
			end_run(world, i);
		}
		if (handset->call && call_is_cleared(handset->call)) {
			cell_remove(world->board->cell, handset->call);
			handset_release(handset);
		}
	}
	common_frame(world->board, check_paging, NULL);
	while (roster_event(&world->board->roster, &event)) {
		REQUIRE(roster_admits(&world->board->settings, event.mobile.esn));
	}
	return world->board->cell->calls;
}

static void dial(struct world *world, size_t index, unsigned flags)
{
	static const char *const services[] = { "mso", "tdso", "loopback", "mso" };
	json_t *layer = json_pack("{ss si ss si ss ss}", "level", "samples", "frames", 512,
				  "service", services[flags & 3], "rc", flags & 4 ? 2 : 1, "origin",
				  flags & 8 ? "mobile" : "cell", "power-control",
				  flags & 16 ? "on" : "off");
	struct run_options options;
	struct error error;

	REQUIRE(resolve_checked(layer, &(struct option_context){ .clock = RUN_CLOCK_FAST },
				&options));
	json_decref(layer);
	options.esn = FIRST_ESN + (uint32_t)index;
	options.start_frame = START_FRAME;
	options.cell.alert = flags & 32;

	struct run_settings settings = run_settings(&options);
	struct call *call = switchboard_dial(world->board, &settings.call, &error);

	if (explained(call, &error)) {
		world->handsets[index].call = call;
		world->runs[index] = run_on_call(settings, call);
	}
}

static void send_access(struct world *world, size_t index, struct input *input)
{
	unsigned head = take_octet(input);
	unsigned tail = take_octet(input);
	struct common_message message =
		access_message(COMMON_REGISTRATION + (head & 3), FIRST_ESN + (uint32_t)index,
			       head >> 2 & 7, head >> 5);

	message.access.service_option = take_octet(input);
	message.access.reg_type = tail & 7;
	message.access.address.type = ADDRESS_ESN_AND_IMSI - (tail >> 3 & 3);
	probe(world->board, &message);
}

static void send_raw_access(struct world *world, struct input *input)
{
	struct input fields = take_part(input, take_octet(input) % 64);
	size_t size = fields.size + COMMON_MIN_OCTETS;
	uint8_t *octets = allocate(size);

	octets[0] = (uint8_t)size;
	bits_copy(octets, 8, fields.data, 0, 8 * fields.size);
	bits_put(octets, 8 * size - CRC30_BITS, CRC30_BITS, crc30_of_message(octets, size));
	switchboard_access(world->board, 0, octets, size);
	free(octets);
}

/* It joins the mobile's own messages that ask for no acknowledgment, whatever it says itself. */
static void send_message(struct handset *handset, struct input *input)
{
	struct input fields = take_part(input, 3 + take_octet(input) % 48);

	if (handset->mobile && fields.size >= 3) {
		struct arq *arq = &mobile_traffic(handset->mobile)->in_band->arq;

		seal_message(&arq->waiting[0], fields);
		arq->queued[0]++;
	}
}

static void take_step(struct world *world, struct input *input)
{
	unsigned head = take_octet(input);
	size_t index = (head >> 4) % MOBILES;
	struct handset *handset = &world->handsets[index];

	switch ((head & 15) % STEP_COUNT) {
	case WAIT:
		for (unsigned count = take_octet(input); count > 0; count--) {
			pass_frame(world);
		}
		break;
	case DIAL:
		if (!handset->call) {
			dial(world, index, take_octet(input));
		}
		break;
	case ACCESS:
		send_access(world, index, input);
		break;
	case RAW_ACCESS:
		send_raw_access(world, input);
		break;
	case TUNE:
		handset->tuned = true;
		break;
	case MESSAGE:
		send_message(handset, input);
		break;
	case LOSE:
		handset->lose[head >> 7] = take_octet(input);
		break;
	case STOP:
		if (world->runs[index]) {
			run_stop(world->runs[index]);
		}
		break;
	default:
		switchboard_interrupt(world->board, "the stream broke off");
		pass_frame(world);
	}
}

void fuzz_cell(struct input input)
{
	unsigned flags = take_octet(&input);
	struct cell_settings settings = { .band_class = flags & 1,
					  .paging_rate = flags & 2 ? 4800 : 9600,
					  .mobile_count = flags & 4 ? 2 : 0,
					  .mobiles = { FIRST_ESN, FIRST_ESN + 1 } };
	struct world world = { .board = switchboard_new(&settings, START_FRAME) };

	while (input.size && cell_time(world.board->cell) < START_FRAME + MOST_FRAMES) {
		take_step(&world, &input);
	}
	while (pass_frame(&world)) {
		REQUIRE(cell_time(world.board->cell) < START_FRAME + MOST_FRAMES + LAST_FRAMES);
	}
	switchboard_free(world.board);
}
