#include <stdlib.h>
#include <string.h>

#include "engines/dsp/chips.h"
#include "engines/phy/is95/rake_private.h"

struct is95_rake *is95_rake_new(const struct is95_channel *channel, enum cpu_path path)
{
	struct is95_rake *rake = allocate(sizeof(*rake));
	struct cdma_format format = is95_format(channel);

	rake->path = path;
	rake->decoder = is95_decoder_new(&format, path);
	rake->frame_bits = cdma_frame_bits(&format, RATE_FULL);
	return rake;
}

void is95_rake_free(struct is95_rake *rake)
{
	is95_decoder_free(rake->decoder);
	free(rake);
}

void is95_rake_begin(struct is95_rake *rake, const struct is95_channel *channel, int64_t frame,
		     size_t branches)
{
	rake->channel = *channel;
	rake->branches = branches;
	is95_spreading_init(&rake->spreading, channel->mask, frame);
	if (channel->link == LINK_REVERSE) {
		memset(rake->reverse.energies, 0, sizeof(rake->reverse.energies));
	}
}

static void add_symbols(const struct is95_rake *rake, struct complex_row chips, unsigned walsh,
			struct complex_symbols *symbols, size_t first)
{
	const uint64_t cover = is95_walsh(walsh);

	chips_correlate(rake->path, chips.re, cover, IS95_GROUP_WORDS, symbols->re + first);
	chips_correlate(rake->path, chips.im, cover, IS95_GROUP_WORDS, symbols->im + first);
}

void is95_rake_add(struct is95_rake *rake, unsigned group, size_t branch, struct complex_row chips)
{
	const size_t word = group * IS95_GROUP_WORDS;

	if (rake->channel.link == LINK_FORWARD) {
		add_symbols(rake, chips, IS95_PILOT_WALSH, &rake->forward.pilot[branch], word);
		add_symbols(rake, chips, rake->channel.walsh, &rake->forward.traffic[branch], word);
	} else {
		chips_add_energies(rake->path, chips, rake->spreading.long_code + word,
				   IS95_GROUP_WORDS,
				   rake->reverse.energies[group * IS95_GROUP_WALSHES]);
	}
}

struct is95_decision is95_rake_decide(struct is95_rake *rake, uint8_t *info)
{
	return is95_decide(rake->decoder,
			   rake->channel.link == LINK_FORWARD ? is95_forward_witness(rake)
							      : is95_reverse_witness(rake),
			   info);
}
