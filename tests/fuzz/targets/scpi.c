/* Lines of SCPI on an instrument whose daemon answers as the input says. */
#include <stdlib.h>
#include <string.h>

#include "daemon/scpi/instrument.h"
#include "tests/fuzz/fuzz.h"

struct world {
	struct instrument instrument;
	struct buffer questions; /* that wait for an answer, an octet each */
};

static void ask(enum question question, json_t *params, void *context)
{
	struct world *world = context;

	REQUIRE(json_is_object(params));
	buffer_append(&world->questions, &(uint8_t){ (uint8_t)question }, 1);
}

static void answer(struct world *world, bool agrees)
{
	json_auto_t *result = json_pack("{si ss}", "id", 1, "level", "samples");
	const enum question question = *buffer_data(&world->questions);
	const struct error error = { "no", .key = "call" };

	buffer_consume(&world->questions, 1);
	instrument_hear(&world->instrument, question, agrees ? result : NULL,
			agrees ? NULL : &error);
}

/* A line of one digit is an event: an answer, a refusal, a lost call or a long pause. */
static void happen(struct world *world, char event)
{
	if (event <= '1' && world->questions.size) {
		answer(world, event == '0');
	} else if (event == '2') {
		instrument_lose_call(&world->instrument, "lost");
	} else {
		world->instrument.now_ms += 1000000;
	}
	instrument_advance(&world->instrument);
}

static void carry_out(struct world *world, struct input line)
{
	struct scpi_message *message = allocate(sizeof(*message));
	struct buffer reply = { 0 };

	memcpy(message->text, line.data, MIN(line.size, SCPI_MAX_LINE));
	while (instrument_step(&world->instrument, message, &reply) == SCPI_GOES_ON) {
		for (size_t i = 0; i < reply.size; i++) {
			REQUIRE(buffer_data(&reply)[i] >= ' ' && buffer_data(&reply)[i] <= '~');
		}
		buffer_clear(&reply);
	}
	REQUIRE(!reply.size || (reply.size == 1 && *buffer_data(&reply) == '\n'));
	buffer_release(&reply);
	free(message);
}

void fuzz_scpi(struct input input)
{
	const struct scpi_config config = SCPI_DEFAULTS;
	struct world world = { .instrument = { &config, ask, &world, .now_ms = 1 } };
	const struct instrument *instrument = &world.instrument;

	instrument_open(&world.instrument);
	while (input.size) {
		const struct input line = take_line(&input);

		if (line.size == 1 && *line.data >= '0' && *line.data <= '3') {
			happen(&world, (char)*line.data);
		} else {
			carry_out(&world, line);
		}
		REQUIRE(json_array_size(instrument->errors) <= SCPI_MAX_ERRORS);
		REQUIRE(json_object_size(instrument->stored) <= SCPI_MAX_STORED);
		/* No run object has come, so nothing may pass for a result. */
		for (enum measurement which = 0; which < MEASUREMENT_COUNT; which++) {
			REQUIRE(!instrument->results[which].size ||
				memcmp(buffer_data(&instrument->results[which]), "+0", 2) != 0);
		}
	}
	instrument_close(&world.instrument);
	buffer_release(&world.questions);
}
