#include "engines/run/radio.h"

#include <inttypes.h>

#include "engines/base/bits.h"
#include "engines/call/mux.h"

void radio_open(struct radio *radio, const struct run_options *options,
		const struct schedule *schedule, enum link_id link)
{
	struct link_config config = {
		.bearer = options->bearer,
		.format = { link, CHANNEL_FCH, options->rc[link] },
		.phy = options->phy,
		.ebnt_db = options->ebnt_db[link],
		.erase = options->erase,
		.erase_every = options->erase_every,
		.seed = options->seed,
		.esn = options->esn,
		.first_frame = schedule->sync_frame[link],
		.frames = run_measures(options, link) ? options->frames : 0,
	};

	radio->link = link_new(&config);
	radio->mux = rc_rate_set(link, options->rc[link]);
}

void radio_close(struct radio *radio)
{
	link_free(radio->link);
}

void radio_workspace_release(struct radio_workspace *workspace)
{
	if (workspace->link) {
		link_workspace_free(workspace->link);
	}
	buffer_release(&workspace->octets);
}

static bool take_block(const struct radio *radio, const struct record *record, int64_t number,
		       struct block *block, struct error *error)
{
	struct frame frame;

	if (!frame_read(record, &frame)) {
		return fail(error, "frame %" PRId64 " is not a well-formed FRAME record", number);
	}
	if (frame.number != number) {
		return fail(error, "frame %" PRId64 " came in the place of frame %" PRId64,
			    frame.number, number);
	}
	const struct frame_pdu *pdu = frame_pdu_of(&frame, CHANNEL_FCH);

	if (!pdu ||
	    mux_category(radio->mux, pdu->data, pdu->bits) == mux_erased_category(radio->mux)) {
		return fail(error,
			    "frame %" PRId64 " has no MuxPDU of multiplex option %u on the FCH",
			    number, radio->mux);
	}
	block->bits = pdu->bits;
	block->quality = BLOCK_GOOD;
	bits_copy(block->data, 0, pdu->data, 0, pdu->bits);
	return true;
}

static struct frame_pdu categorize(unsigned mux, const struct block *block)
{
	struct frame_pdu pdu = { CHANNEL_FCH, mux_erased_category(mux), block->bits, block->data };

	if (block->quality == BLOCK_GOOD) {
		pdu.category = mux_category(mux, block->data, block->bits);
	} else if (block->quality == BLOCK_DAMAGED) {
		pdu.category = mux_damaged_category(mux, block->data, block->bits);
	}
	if (pdu.category == mux_erased_category(mux)) {
		pdu.bits = 0;
	}
	return pdu;
}

static void deliver(const struct radio *radio, const struct record *sent, const struct block *block,
		    struct buffer *received)
{
	struct frame_pdu pdu = categorize(radio->mux, block);
	struct frame frame;

	frame_read(sent, &frame);

	struct frame_writer writer = frame_begin(received, frame.call, frame.number);

	frame_add_pdu(&writer, &pdu);
	for (size_t i = 0; i < frame.message_count; i++) {
		frame_add_message(&writer, frame.messages[i]);
	}
}

bool radio_carry(struct radio *radio, struct radio_workspace *workspace, int64_t first_frame,
		 const struct buffer *sent, struct buffer *received, struct error *error)
{
	struct record records[LINK_MAX_BATCH];
	struct block blocks[LINK_MAX_BATCH];
	size_t room = link_block_octets(radio->link);
	size_t count = 0;

	if (!workspace->link) {
		workspace->link = link_workspace_new();
	}
	buffer_clear(&workspace->octets);

	uint8_t *octets = buffer_extend(&workspace->octets, LINK_MAX_BATCH * room);

	for (size_t at = 0; count < LINK_MAX_BATCH && record_next(sent, &at, &records[count]);
	     count++) {
		blocks[count].data = octets + count * room;
		if (!take_block(radio, &records[count], first_frame + (int64_t)count,
				&blocks[count], error)) {
			return false;
		}
	}
	link_carry(radio->link, workspace->link, first_frame, blocks, count);
	for (size_t i = 0; i < count; i++) {
		deliver(radio, &records[i], &blocks[i], received);
	}
	return true;
}
