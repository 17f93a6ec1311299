#include "engines/cell/handoff.h"

#include "engines/cell/overhead.h"
#include "engines/cell/state.h"

/* T_ADD and T_DROP, against the strength of all pilots together: 10 and 12 dB less. */
#define ADD_SHARE 0.1
#define DROP_SHARE 0.063
/* T_TDROP: 1 s where a sector is faded out, and else 4 s. */
#define QUICK_DROP 1
#define USUAL_DROP 3
#define COMPARISON 5
/* The rising sector's shares from which the cell wants it, and at which it takes it in any case. */
#define SOFT_SHARE 0.2
#define HARD_SHARE 0.35
#define URGENT_SHARE 0.55
/* A hard handoff is ordered 2 dB before the pilots are equal, so that it acts as they are. */
#define HARD_MARGIN 4
#define ASK_EVERY_FRAMES 16
/* By then the old sector is nearly gone. */
#define REPORT_FRAMES 150
#define COMPLETION_FRAMES 100
/* It has room for a second sending. */
#define HARD_LEAD_FRAMES 28
/* A mobile needs N3m good frames, and the next reverse frame has begun when those have ended. */
#define SHORTEST_GAP_FRAMES 3
/* With T62m to retune, and a frame to decode. */
#define LONGEST_GAP_FRAMES 5

struct handoff handoff_start(const struct cell_settings *cell, unsigned sector)
{
	return (struct handoff){ cell, .sectors = 1U << sector };
}

/* A bit for the sector whose pilot is nearest to that phase, or 0 if none is near. */
static unsigned sector_at(const struct cell_settings *cell, uint32_t phase)
{
	const uint32_t reach = SECTOR_SPACING * PILOT_PN_CHIPS / 2;

	for (size_t i = 0; i <= cell->neighbor_count; i++) {
		if ((phase + reach - sector_pilot(cell, i) * PILOT_PN_CHIPS) % IS95_SHORT_CHIPS <
		    2 * reach) {
			return 1U << i;
		}
	}
	return 0;
}

static void direct(struct call *call, unsigned sectors, const struct search_parameters *search)
{
	struct handoff *handoff = &call->air.handoff;
	const struct cell_settings *cell = handoff->cell;
	struct handoff_direction direction = {
		.sequence = handoff->directions++ % 4,
		.search_included = search != NULL,
		.hard_included = !(sectors & handoff->sectors),
		.search = search ? *search : (struct search_parameters){ 0 },
		.hard = { .frame_offset = call->settings.manner.frame_offset,
			  .reset_fpc = 1,
			  .serv_neg_type = !call->air.access.by_orders,
			  .band_class = cell->band_class,
			  .cdma_freq = cell->channel },
	};

	/* The sectors share their receiver, and so send the same power control bits. */
	for (unsigned rest = sectors; rest; rest &= rest - 1) {
		direction.pilots[direction.count++] =
			(struct directed_pilot){ sector_pilot(cell, (size_t)__builtin_ctz(rest)),
						 rest != sectors,
						 { call->page.codes[CHANNEL_FCH],
						   call->page.codes[CHANNEL_DCCH] } };
	}
	handoff->directed = sectors;
	handoff->hard = handoff->in_gap = direction.hard_included;
	handoff->action_frame = handoff->hard
					? ON_BOUNDARY(call->bs.next_frame + HARD_LEAD_FRAMES + 3)
					: call->bs.next_frame;
	handoff->gap_frames = handoff->kept = handoff->dropped = handoff->waited = 0;
	bs_hand_over(&call->bs, &direction, handoff->hard ? &handoff->action_frame : NULL);
	handoff->sent = traffic_sent(&call->bs.traffic);
	handoff->deadline = NO_FRAME;
}

/* A direction restates the SCHs, and so must not cross an assignment. */
static bool can_direct(const struct call *call)
{
	const struct handoff *handoff = &call->air.handoff;
	bool can = call->bs.state == BS_ST_CONNECTED && !handoff->directed && !handoff->in_gap;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (size_t i = 0; i < CONFIG_SCH_COUNT; i++) {
			can &= call->bs.received >= call->bs.traffic.links[link].sch[i].frame;
		}
	}
	return can;
}

bool call_hand_over(struct call *call, unsigned sectors)
{
	const bool can = call->settings.samples && can_direct(call) && sectors &&
			 sectors < 2U << call->air.handoff.cell->neighbor_count;

	if (can) {
		direct(call, sectors, NULL);
	}
	return can;
}

unsigned call_sectors(const struct call *call)
{
	return call->air.handoff.sectors;
}

static void tell_thresholds(struct call *call, struct handoff_scene scene)
{
	direct(call, call->air.handoff.sectors,
	       &(struct search_parameters){ SECTOR_WINDOW, strength_code(ADD_SHARE * scene.ec_io),
					    strength_code(DROP_SHARE * scene.ec_io), COMPARISON,
					    scene.rising ? QUICK_DROP : USUAL_DROP,
					    .srch_win_n = SECTOR_WINDOW });
}

static unsigned soft_choice(const struct handoff *handoff, unsigned rising)
{
	const unsigned added = rising ? handoff->kept & rising : handoff->kept;
	const unsigned wanted = (handoff->sectors | added) & ~(handoff->dropped & ~rising);

	/* One of the old ones stays until the new one is in. */
	return wanted & handoff->sectors ? wanted : handoff->sectors | added;
}

static unsigned hard_choice(const struct handoff *handoff, struct handoff_scene scene)
{
	const uint32_t *strengths = handoff->strengths;

	if (!(handoff->kept & scene.rising) || scene.share < HARD_SHARE) {
		return handoff->sectors;
	}
	return scene.share >= URGENT_SHARE ||
			       strengths[__builtin_ctz(scene.rising)] <=
				       strengths[__builtin_ctz(handoff->sectors)] + HARD_MARGIN
		       ? scene.rising
		       : handoff->sectors;
}

/* The mobile reports each event once, so the cell asks for what it has missed. */
static void await_rising(struct call *call, int64_t frame, unsigned rising)
{
	struct handoff *handoff = &call->air.handoff;
	struct error error;

	if (++handoff->waited > REPORT_FRAMES) {
		fail(&error,
		     "no handoff: no Pilot Strength Measurement Message told of PILOT_PN %u",
		     sector_pilot(handoff->cell, (size_t)__builtin_ctz(rising)));
		bs_release(&call->bs, error.text);
	} else if (frame >= handoff->asked_frame + ASK_EVERY_FRAMES &&
		   traffic_has_arrived(&call->bs.traffic, handoff->sent)) {
		traffic_queue(&call->bs.traffic,
			      &(struct message){ MESSAGE_ORDER, .ack_req = 1,
						 .order.code = ORDER_PILOT_REQUEST });
		handoff->sent = traffic_sent(&call->bs.traffic);
		handoff->asked_frame = frame;
	}
}

static void decide(struct call *call, int64_t frame, struct handoff_scene scene)
{
	struct handoff *handoff = &call->air.handoff;
	const bool hard = call->settings.manner.handoff == HANDOFF_HARD;

	if (scene.rising != handoff->rising) {
		handoff->rising = scene.rising;
		handoff->kept = handoff->waited = 0;
	}
	const unsigned wanted =
		hard ? hard_choice(handoff, scene) : soft_choice(handoff, scene.rising);

	if (wanted != handoff->sectors) {
		direct(call, wanted, NULL);
	} else if (scene.rising & ~handoff->sectors &&
		   scene.share >= (hard ? HARD_SHARE : SOFT_SHARE)) {
		await_rising(call, frame, scene.rising);
	}
}

static void await_completion(struct call *call, int64_t frame)
{
	struct handoff *handoff = &call->air.handoff;

	if (handoff->deadline == NO_FRAME && frame >= handoff->action_frame &&
	    traffic_has_arrived(&call->bs.traffic, handoff->sent)) {
		handoff->deadline = frame + COMPLETION_FRAMES;
	}
	if (frame == handoff->deadline) {
		bs_release(&call->bs, "the mobile acknowledged a handoff direction, but sent no "
				      "Handoff Completion Message");
	}
}

unsigned handoff_step(struct call *call, int64_t frame, struct handoff_scene scene)
{
	const struct handoff *handoff = &call->air.handoff;
	const enum handoff_plan plan = call->settings.manner.handoff;

	if (handoff->directed && call_is_up(call)) {
		await_completion(call, frame);
	} else if (plan != HANDOFF_OFF && plan != HANDOFF_WITHHELD && can_direct(call)) {
		if (handoff->directions) {
			decide(call, frame, scene);
		} else {
			tell_thresholds(call, scene);
		}
	}
	if (handoff->directed && handoff->hard) {
		return frame >= handoff->action_frame ? handoff->directed : handoff->sectors;
	}
	return handoff->sectors | handoff->directed;
}

static void take_report(struct handoff *handoff, const struct pilot_report *report)
{
	handoff->kept = handoff->dropped = 0;
	for (const struct reported_pilot *own = report->pilots;
	     own < report->pilots + report->count; own++) {
		const unsigned sector = sector_at(handoff->cell, own->phase);

		if (sector) {
			*(own->keep ? &handoff->kept : &handoff->dropped) |= sector;
			handoff->strengths[__builtin_ctz(sector)] = own->strength;
		}
	}
}

static void count(struct call *call, enum link_id id, int64_t frame, enum link_counter counter,
		  unsigned amount)
{
	const struct call_link *link = &call->links[id];
	const enum channel_id primary = page_primary(&call->page);

	if (link->records[primary] && call_link_measures(link, primary, frame)) {
		air_record_add(link->records[primary], frame, counter, amount);
	}
}

static void take_completion(struct call *call, const struct handoff_completion *completion)
{
	struct handoff *handoff = &call->air.handoff;
	unsigned sectors = 0;

	for (size_t i = 0; i < completion->active.count; i++) {
		sectors |= sector_at(handoff->cell, completion->active.pns[i] * PILOT_PN_CHIPS);
	}
	if (sectors != handoff->directed) {
		bs_release(&call->bs, "the mobile's Handoff Completion Message lists other pilots "
				      "than its direction");
		return;
	}
	for (enum link_id link = 0; sectors & ~handoff->sectors && link < LINK_COUNT; link++) {
		count(call, link, handoff->action_frame, LINK_HANDOFFS, 1);
	}
	handoff->sectors = sectors;
	handoff->directed = 0;
}

void handoff_hear(struct call *call, const struct message *message)
{
	struct handoff *handoff = &call->air.handoff;

	if (message->kind == MESSAGE_PILOT_REPORT && handoff->cell) {
		take_report(handoff, &message->pilot_report);
	} else if (message->kind == MESSAGE_HANDOFF_COMPLETION && handoff->directed &&
		   message->completion.sequence == (handoff->directions - 1) % 4) {
		take_completion(call, &message->completion);
	}
}

/* In RC1, silence may read as a good frame of a low rate. */
void handoff_note_frame(struct call *call, int64_t frame, bool good)
{
	struct handoff *handoff = &call->air.handoff;
	const int64_t since = frame - handoff->action_frame;

	if (!handoff->in_gap || since < 0) {
		return;
	}
	handoff->gap_frames = good ? handoff->gap_frames : (unsigned)since + 1;
	if (good && since >= SHORTEST_GAP_FRAMES) {
		handoff->in_gap = false;
		count(call, LINK_REVERSE, handoff->action_frame, LINK_GAP_FRAMES,
		      handoff->gap_frames);
	}
}

bool handoff_excuses(const struct handoff *handoff, int64_t frame)
{
	return handoff->in_gap && frame >= handoff->action_frame &&
	       frame < handoff->action_frame + LONGEST_GAP_FRAMES;
}
