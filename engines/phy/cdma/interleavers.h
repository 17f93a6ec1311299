/* The block interleavers of the traffic channels. Each is a cdma_interleaver. */
#pragma once

/* Forward RC1 and RC2, and reverse RC3 to RC6. */
unsigned cdma_by_bit_reversal(unsigned symbols, unsigned copies, unsigned place);
/* Reverse RC1 and RC2. */
unsigned cdma_by_rows(unsigned symbols, unsigned copies, unsigned place);
/* Forward RC3 to RC5. */
unsigned cdma_from_both_ends(unsigned symbols, unsigned copies, unsigned place);
/* Forward RC6 to RC9. */
unsigned cdma_by_thirds(unsigned symbols, unsigned copies, unsigned place);
