#include "engines/phy/cdma/interleavers.h"

#include "engines/base/bits.h"

/* The standard's m for a block of this size. */
static unsigned reversed_bits(unsigned symbols)
{
	switch (symbols) {
	case 48:
		return 4;
	case 96:
		return 5;
	case 4608:
	case 6144:
	case 9216:
	case 12288:
		return 7;
	case 18432:
		return 8;
	default: /* 192, 384, 768, 1536, 2304 and 3072 */
		return 6;
	}
}

unsigned cdma_by_bit_reversal(unsigned symbols, unsigned copies UNUSED, unsigned place)
{
	unsigned m = reversed_bits(symbols);
	unsigned j = symbols >> m;

	return (place % j << m) + bits_reverse(place / j, m);
}

/*
 * The array is written by columns and read by rows, in an order that makes each power control
 * group (two rows) come out as many times running as its symbols were repeated.
 */
unsigned cdma_by_rows(unsigned symbols, unsigned copies, unsigned place)
{
	const unsigned rows = 32;
	unsigned columns = symbols / rows;
	unsigned turn = place / columns;
	unsigned in_group = turn % (2 * copies);
	unsigned row = turn - in_group + in_group / 2 + copies * (turn % 2);

	return place % columns * rows + row;
}

unsigned cdma_from_both_ends(unsigned symbols, unsigned copies, unsigned place)
{
	return cdma_by_bit_reversal(symbols, copies,
				    place % 2 ? symbols - 1 - place / 2 : place / 2);
}

/* Symbols are dealt to three blocks in turn, and each is read from a third further on. */
unsigned cdma_by_thirds(unsigned symbols, unsigned copies, unsigned place)
{
	unsigned size = symbols / 3;
	unsigned block = place % 3;

	return 3 * cdma_by_bit_reversal(size, copies, (place / 3 + block * size / 3) % size) +
	       block;
}
