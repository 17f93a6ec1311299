/* Any octets as sync or paging messages, on their way to a reader that sleeps and mishears. */
#include "engines/phy/is95/broadcast.h"

#include "engines/base/bits.h"
#include "engines/base/crc.h"
#include "engines/dsp/chips.h"
#include "proto/common_channel.h"
#include "tests/fuzz/fuzz.h"

#define MOST_FRAMES 64

enum fault { SLEEP = 1, SILENCE, INVERT, RAW_MESSAGES };

struct script {
	struct input *input;
	bool raw;
	size_t sent;
};

static size_t next_message(void *context, struct is95_opening opening UNUSED, uint8_t *octets)
{
	struct script *script = context;
	const size_t size = take_octet(script->input);

	for (size_t i = 0; i < size; i++) {
		octets[i] = (uint8_t)(i < 4 ? take_octet(script->input) : i * size);
	}
	if (script->raw) {
		return size;
	}
	if (size < IS95_CAPSULE_MIN_OCTETS) {
		return 0;
	}
	octets[0] = (uint8_t)size;
	bits_put(octets, 8 * size - CRC30_BITS, CRC30_BITS, crc30_of_message(octets, size));
	script->sent++;
	return size;
}

static void add_group(struct is95_rake *rake, unsigned place, struct is95_code_group code)
{
	/* The rake measures the noise on the pilot, and must find some. */
	const struct is95_code_group pilot =
		is95_walsh_group(IS95_PILOT_WALSH, 0, 1 + place % 2 * 0.1);
	float re[IS95_GROUP_CHIPS] = { 0 };
	float im[IS95_GROUP_CHIPS] = { 0 };

	chips_add(cpu_path(), pilot.chips[IS95_I], pilot.amplitudes, IS95_GROUP_WORDS, re);
	chips_add(cpu_path(), code.chips[IS95_I], code.amplitudes, IS95_GROUP_WORDS, re);
	is95_rake_add(rake, place, 0, (struct complex_row){ re, im });
}

void fuzz_broadcast(struct input input)
{
	const unsigned kind = take_octet(&input) % 3;
	const unsigned pilot_pn = take_number(&input, 2) % 512;
	const int64_t first = (int64_t)take_octet(&input) - 8;
	const struct is95_channel channel =
		kind ? is95_paging_channel(1, pilot_pn, kind == 2) : is95_sync_channel(pilot_pn);
	struct input faults = take_line(&input);
	struct script script = { .input = &input };
	struct is95_broadcast *broadcast = is95_broadcast_new(&channel, next_message, &script);
	struct is95_reader *reader = is95_reader_new(&channel, cpu_path());
	struct is95_rake *rake = is95_rake_new(&channel, cpu_path());
	const bool clean = !faults.size;
	struct is95_capsule capsule;
	int64_t latest = INT64_MIN;
	size_t read = 0;

	for (int64_t frame = first; frame < first + MOST_FRAMES; frame++) {
		const unsigned fault = take_octet(&faults);

		script.raw = fault % 8 == RAW_MESSAGES;
		is95_rake_begin(rake, &channel, frame, 1);
		for (unsigned place = 0; place < IS95_GROUPS; place++) {
			struct is95_code_group code = is95_broadcast_group(
				broadcast, frame * IS95_GROUPS + place, fault % 8 != SILENCE);

			for (size_t i = 0; fault % 8 == INVERT && i < fault / 8 % IS95_GROUP_WORDS;
			     i++) {
				code.chips[IS95_I][i] = ~code.chips[IS95_I][i];
			}
			add_group(rake, place, code);
		}
		if (fault % 8 != SLEEP) {
			is95_reader_take(reader, rake);
		}
		while (is95_reader_next(reader, &capsule)) {
			REQUIRE(capsule.intact ==
				common_message_is_intact(capsule.octets, capsule.size));
			REQUIRE(capsule.chip >= latest &&
				capsule.chip < (frame + 1) * IS95_FRAME_CHIPS);
			REQUIRE(capsule.intact || !clean);
			latest = capsule.chip;
			read++;
		}
	}
	/* One may be on its way, and another in a sync frame that has only begun. */
	REQUIRE(!clean || (read <= script.sent && script.sent <= read + 2));
	is95_broadcast_free(broadcast);
	is95_reader_free(reader);
	is95_rake_free(rake);
}
