#include "engines/call/in_band.h"

#include <stdlib.h>

#include "engines/call/mux.h"

/* A full window of the longest responses takes this long to send. */
#define WINDOW_FRAMES 16

struct in_band *in_band_new(enum end_id end, const struct call_timers *timers)
{
	struct in_band *in_band = allocate(sizeof(*in_band));

	in_band->end = end;
	in_band->reset_frame = INT64_MIN;
	arq_open(&in_band->arq, link_sent_by(end), timers);
	return in_band;
}

void in_band_free(struct in_band *in_band)
{
	if (in_band) {
		arq_close(&in_band->arq);
		free(in_band);
	}
}

void in_band_reset(struct in_band *in_band, int64_t frame)
{
	arq_reset(&in_band->arq);
	in_band->out.open = false;
	in_band->sending = 0;
	in_band->reset_frame = frame;
}

enum transmitter in_band_transmitter(const struct in_band *in_band)
{
	if (in_band->arq.failed) {
		return TRANSMITTER_UNACKNOWLEDGED;
	}
	if (in_band->faded) {
		return TRANSMITTER_FADED;
	}
	return in_band->end == END_MS && in_band->supervision.cut_off ? TRANSMITTER_CUT_OFF
								      : TRANSMITTER_ON;
}

bool in_band_is_lost(const struct in_band *in_band, enum transmitter mobile, struct error *reason)
{
	const struct call_timers *timers = &in_band->arq.timers;
	bool by_mobile = mobile >= TRANSMITTER_FADED;
	enum transmitter cause = by_mobile ? mobile : in_band_transmitter(in_band);
	const char *end = by_mobile ? "mobile" : "base station";
	const char *note = mobile == TRANSMITTER_CUT_OFF
				   ? "; bad forward frames had cut the mobile's transmitter off"
				   : "";

	if (cause == TRANSMITTER_FADED) {
		fail(reason,
		     "the %s's fade timer expired after %u %s frames without %u good ones in a "
		     "row%s",
		     end, timers->fade_frames, by_mobile ? "forward" : "reverse",
		     timers->resume_frames, note);
	} else if (cause == TRANSMITTER_UNACKNOWLEDGED) {
		fail(reason, "acknowledgment failure at the %s, which sent a message %u time%s%s",
		     end, timers->max_sendings, timers->max_sendings == 1 ? "" : "s", note);
	}
	return cause >= TRANSMITTER_FADED;
}

int64_t in_band_patience(const struct call_timers *timers)
{
	return (int64_t)timers->max_sendings * (timers->resend_frames + WINDOW_FRAMES);
}

unsigned in_band_room(struct in_band *in_band, const struct channel_layout *layout, int64_t frame)
{
	struct capsule *out = &in_band->out;

	/* With the transmitter off, a sending would only use up the message's chances. */
	if (!out->open && !in_band->held && in_band_transmitter(in_band) == TRANSMITTER_ON &&
	    (in_band->sending = arq_next(&in_band->arq, frame, out->octets))) {
		capsule_open(out);
	}
	in_band->bursts = in_band->bursts << 1 | out->open;
	return out->open ? burst_room(layout, capsule_bits_left(out)) : ROOM_UNLIMITED;
}

void in_band_send(struct in_band *in_band, const struct channel_layout *layout, int64_t frame,
		  const struct data_block *block, struct frame_writer *writer)
{
	struct burst burst = { .format = burst_format(layout, block ? block->bits : 0) };

	capsule_cut(&in_band->out, burst.bits, mux_signalling_bits(burst.format));
	burst_send(layout, &burst, block, writer);
	if (!in_band->out.open) {
		arq_sent(&in_band->arq, frame);
	}
}

void in_band_report(struct in_band *in_band, struct frame_writer *writer)
{
	enum transmitter transmitter = in_band_transmitter(in_band);

	if (in_band->sending && !in_band->out.open) {
		frame_add_trace(writer, &(struct frame_trace){ in_band->sending,
							       capsule_message(&in_band->out) });
		in_band->sending = 0;
	}
	if (in_band->end == END_MS && transmitter != TRANSMITTER_ON) {
		frame_add_transmitter(writer, transmitter);
	}
}

/* What fails its CRC is dropped in silence. Of what passes, even a bad one is acknowledged. */
static bool is_new(struct in_band *in_band, int64_t frame, struct frame_message octets)
{
	struct message message;
	enum message_result result = signalling_decode(link_received_by(in_band->end), octets.data,
						       octets.size, &message);

	return result != MESSAGE_ERR_LENGTH && result != MESSAGE_ERR_CRC &&
	       arq_receive(&in_band->arq, frame, &message);
}

bool in_band_receive(struct in_band *in_band, const struct channel_layout *layout,
		     const struct frame *frame, struct frame_message *message)
{
	enum frame_quality quality = mux_quality(layout, frame);
	const struct frame_pdu *pdus[FRAME_MAX_PDUS];
	struct burst burst;

	if (in_band_transmitter(in_band) >= TRANSMITTER_FADED) {
		return false;
	}
	in_band->faded = !supervision_note(&in_band->supervision, &in_band->arq.timers, quality);
	/* A bad frame may have held a piece, and only the CRC would notice another in its place. */
	in_band->in.open &= quality != QUALITY_BAD;
	if (quality != QUALITY_GOOD || !frame_pdus_of(frame, layout->channel, pdus) ||
	    !burst_read(layout, pdus[0], &burst) ||
	    !capsule_join(&in_band->in, burst.bits, mux_signalling_bits(burst.format))) {
		return false;
	}
	*message = capsule_message(&in_band->in);
	return frame->number >= in_band->reset_frame && is_new(in_band, frame->number, *message);
}
