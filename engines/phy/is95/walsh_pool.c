#include "engines/phy/is95/walsh_pool.h"

#include "engines/base/bits.h"

/* The lower ones of length 64 are the pilot's and those of paging channels (IS-95 7.1.3.1.8). */
#define FIRST_TRAFFIC_NUMBER 8

unsigned forward_walsh_length(unsigned rc, unsigned multiple)
{
	return (rc == 4 ? 128 : 64) / MAX(multiple, 1);
}

static uint64_t claim(struct walsh walsh, size_t word)
{
	if (walsh.length >= 64) {
		const bool here = walsh.length == 64 || walsh.number / 64 == word;

		return (uint64_t)here << walsh.number % 64;
	}
	return UINT64_MAX / ((UINT64_C(1) << walsh.length) - 1) << walsh.number;
}

struct walsh_pool walsh_pool_of_cell(void)
{
	struct walsh_pool pool = { 0 };

	walsh_take(&pool, (struct walsh){ 0, 64 });
	walsh_take(&pool, (struct walsh){ 1, 64 });
	walsh_take(&pool, (struct walsh){ 32, 64 });
	return pool;
}

bool walsh_is_free(const struct walsh_pool *pool, struct walsh walsh)
{
	return !(pool->taken[0] & claim(walsh, 0)) && !(pool->taken[1] & claim(walsh, 1));
}

void walsh_take(struct walsh_pool *pool, struct walsh walsh)
{
	for (size_t word = 0; word < ARRAY_SIZE(pool->taken); word++) {
		pool->taken[word] |= claim(walsh, word);
	}
}

void walsh_release(struct walsh_pool *pool, struct walsh walsh)
{
	for (size_t word = 0; word < ARRAY_SIZE(pool->taken); word++) {
		pool->taken[word] &= ~claim(walsh, word);
	}
}

bool walsh_find(const struct walsh_pool *pool, unsigned length, bool supplemental,
		struct walsh *walsh)
{
	const unsigned quarter = length / 4;

	for (unsigned i = 0; i < length; i++) {
		/* In bit-reversed order, neighbours are the halves of one shorter function. */
		const unsigned within =
			supplemental ? bits_reverse(i % quarter, (unsigned)__builtin_ctz(quarter))
				     : i % quarter;

		*walsh =
			(struct walsh){ 4 * within + (supplemental ? 3 - i / quarter : i / quarter),
					length };
		if (walsh_is_free(pool, *walsh) &&
		    (supplemental || walsh->number % 64 >= FIRST_TRAFFIC_NUMBER)) {
			return true;
		}
	}
	return false;
}
