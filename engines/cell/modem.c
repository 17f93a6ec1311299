#include "engines/cell/modem.h"

#include <math.h>
#include <stdlib.h>

#include "engines/base/bits.h"
#include "engines/call/mux.h"
#include "engines/cell/sdu.h"

struct modem {
	struct link_workspace *workspace;
	struct buffer room;
	struct buffer decoded;
	struct buffer encoded;
	struct buffer answer;
};

/* One channel in one frame. */
struct task {
	struct link_workspace *workspace;
	const struct channel_layout *layout;
	struct link *link;
	struct block blocks[MINI_FRAMES];
	uint8_t *symbols; /* room for those of one block, packed */
	int8_t *soft;	  /* and as soft symbols */
};

/* False, having written nothing, if the channel's items are not what it takes. */
typedef bool converter(struct task *task, const struct frame *frame, struct frame_writer *writer);

struct modem *modem_new(void)
{
	struct modem *modem = allocate(sizeof(*modem));

	modem->workspace = link_workspace_new();
	return modem;
}

void modem_free(struct modem *modem)
{
	if (modem) {
		link_workspace_free(modem->workspace);
		buffer_release(&modem->room);
		buffer_release(&modem->decoded);
		buffer_release(&modem->encoded);
		buffer_release(&modem->answer);
		free(modem);
	}
}

struct link_workspace *modem_workspace(struct modem *modem)
{
	return modem->workspace;
}

static bool decode_soft(struct task *task, const struct frame *frame)
{
	const struct frame_symbols *items[FRAME_MAX_SYMBOL_ITEMS];
	size_t count = frame_symbols_of(frame, task->layout->channel, items);

	for (size_t i = 0; i < MIN(count, sdu_blocks(task->layout)); i++) {
		/* The root of a rounded square is exact, so the level is the sender's own. */
		struct awgn_level level = { items[i]->amplitude, sqrt(items[i]->noise_variance) };

		task->blocks[i].quality = BLOCK_ERASED;
		if (items[i]->soft && items[i]->count == link_symbols(task->link)) {
			link_decode(task->link, task->workspace, (const int8_t *)items[i]->data,
				    level, &task->blocks[i]);
		}
	}
	return count == sdu_blocks(task->layout);
}

static bool decode(struct task *task, const struct frame *frame, struct frame_writer *writer)
{
	struct tap taps[MINI_FRAMES];

	if (sdu_tap(task->layout, link_symbols(task->link), frame, taps)) {
		link_carry(task->link, task->workspace, 0, task->blocks, taps,
			   sdu_blocks(task->layout));
	} else if (!decode_soft(task, frame)) {
		return false;
	}
	sdu_unpack(task->layout, task->blocks, writer);
	return true;
}

static bool encode(struct task *task, const struct frame *frame, struct frame_writer *writer)
{
	const struct channel_layout *layout = task->layout;

	if (!sdu_pack(layout, link_block_bits(task->link), frame, task->blocks)) {
		return false;
	}
	for (size_t i = 0; i < sdu_blocks(layout); i++) {
		struct frame_symbols item = { .channel = layout->channel, .data = task->symbols };

		if (task->blocks[i].bits) {
			item.count = link_symbols(task->link);
			item.amplitude = link_encode(task->link, task->workspace, frame->number,
						     &task->blocks[i], task->symbols);
		}
		if (item.count || layout->kind == PDU_MINI) {
			frame_add_symbols(writer, &item);
		}
	}
	return true;
}

static bool are_all(enum pdu_quality quality, const struct channel_layout *layout,
		    const struct frame *frame)
{
	const struct frame_pdu *pdus[FRAME_MAX_PDUS];
	size_t count = frame_pdus_of(frame, layout->channel, pdus);
	bool all = count == layout->blocks;

	for (size_t i = 0; i < count; i++) {
		all &= !pdus[i]->bits == (quality == PDU_ERASED) &&
		       pdus[i]->category ==
			       mux_categorize(layout, quality, pdus[i]->data, pdus[i]->bits)
				       .category;
	}
	return all;
}

static bool soften(struct task *task, const struct frame *frame, struct frame_writer *writer)
{
	const struct channel_layout *layout = task->layout;
	struct frame_symbols item = { layout->channel, true, awgn_level(INFINITY).amplitude,
				      .data = (const uint8_t *)task->soft };

	if (sdu_blocks(layout) > 1) {
		return false;
	}
	if (are_all(PDU_GOOD, layout, frame) &&
	    sdu_pack(layout, link_block_bits(task->link), frame, task->blocks)) {
		long size = lround(item.amplitude * link_encode(task->link, task->workspace,
								frame->number, task->blocks,
								task->symbols));

		item.count = link_symbols(task->link);
		for (size_t i = 0; i < item.count; i++) {
			task->soft[i] = (int8_t)(bit_at(task->symbols, i) ? -size : size);
		}
	} else if (!are_all(PDU_ERASED, layout, frame)) {
		return false;
	}
	frame_add_symbols(writer, &item);
	return true;
}

void modem_memory_release(struct modem_memory *memory)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		link_free(memory->links[link]);
	}
	*memory = (struct modem_memory){ 0 };
}

/* NULL if tbsc cannot code the channel. Unless it is stateful, the caller frees it. */
static struct link *link_for(struct modem_memory *memory, const struct channel_layout *layout)
{
	struct link_config config = { .ebnt_db = INFINITY };
	struct error ignored;

	if (memory && layout->bearer && memory->links[layout->link]) {
		return memory->links[layout->link];
	}
	if (!bearer_of_layout(layout, &config, &ignored) || !bearer_has_symbols(config.bearer)) {
		return NULL;
	}
	struct link *link = link_new(&config);

	if (memory && link_is_stateful(link)) {
		memory->links[layout->link] = link;
	}
	return link;
}

static bool convert_channel(struct modem *modem, struct modem_memory *memory, converter *convert,
			    const struct channel_layout *layout, const struct frame *frame,
			    struct frame_writer *writer)
{
	struct task task = { modem->workspace, layout, .link = link_for(memory, layout) };

	if (!task.link) {
		return false;
	}
	size_t octets = link_block_octets(task.link);

	buffer_clear(&modem->room);

	size_t symbols = link_symbols(task.link);
	uint8_t *room =
		buffer_extend(&modem->room, MINI_FRAMES * octets + OCTETS(symbols) + symbols);

	for (size_t i = 0; i < MINI_FRAMES; i++) {
		task.blocks[i].data = room + i * octets;
	}
	task.symbols = room + MINI_FRAMES * octets;
	task.soft = (int8_t *)task.symbols + OCTETS(symbols);

	bool converted = convert(&task, frame, writer);

	if (!memory || !link_is_stateful(task.link)) {
		link_free(task.link);
	}
	return converted;
}

static struct record convert_frame(struct modem *modem, struct modem_memory *memory,
				   converter *convert, const struct channel_layout *layouts,
				   const struct record *record, struct buffer *output)
{
	struct record result;
	struct frame frame;

	frame_read(record, &frame);
	buffer_clear(output);

	struct frame_writer writer = frame_begin(output, frame.call, frame.number);

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct frame_pdu *pdus[FRAME_MAX_PDUS];

		if (layout_has_frame(&layouts[channel], frame.number) &&
		    convert_channel(modem, memory, convert, &layouts[channel], &frame, &writer)) {
			continue;
		}
		for (size_t i = 0, count = frame_pdus_of(&frame, channel, pdus); i < count; i++) {
			frame_add_pdu(&writer, pdus[i]);
		}
	}
	frame_copy_messages(&writer, &frame);
	record_peek(output, 0, &result);
	return result;
}

struct record modem_decode(struct modem *modem, struct modem_memory *memory,
			   const struct channel_layout layouts[CHANNEL_COUNT],
			   const struct record *record)
{
	return convert_frame(modem, memory, decode, layouts, record, &modem->decoded);
}

struct record modem_encode(struct modem *modem, struct modem_memory *memory,
			   const struct channel_layout layouts[CHANNEL_COUNT],
			   const struct record *record)
{
	return convert_frame(modem, memory, encode, layouts, record, &modem->encoded);
}

struct record modem_soften(struct modem *modem, const struct channel_layout layouts[CHANNEL_COUNT],
			   const struct record *record)
{
	return convert_frame(modem, NULL, soften, layouts, record, &modem->encoded);
}

void modem_serve(struct modem *modem, struct modem_memory *memory, const struct fault *fault,
		 struct mobile *mobile, const struct record *record, struct buffer *stream)
{
	struct channel_layout layouts[LINK_COUNT][CHANNEL_COUNT];
	struct record own;
	struct frame frame;

	if (!modem || !frame_read(record, &frame) || !frame.call ||
	    frame.call != mobile_call(mobile)) {
		fault_receive(fault, mobile, record, stream);
		return;
	}
	mobile_layouts(mobile, frame.number + (fault ? fault->clock_error : 0), layouts);
	own = modem_decode(modem, memory, layouts[LINK_FORWARD], record);
	buffer_clear(&modem->answer);
	fault_receive(fault, mobile, &own, &modem->answer);
	if (record_peek(&modem->answer, 0, &own) == RECORD_OK) {
		own = modem_encode(modem, memory, layouts[LINK_REVERSE], &own);
		record_append(stream, &own);
	}
}
