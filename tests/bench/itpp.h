/* IT++'s Viterbi decoder, for C. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct itpp_viterbi;

/* Converts `frames` frames of `symbols` soft symbols each, so that decoding can be timed alone. */
struct itpp_viterbi *itpp_viterbi_new(const uint16_t *generators, unsigned outputs,
				      unsigned constraint, const int8_t *soft, size_t symbols,
				      size_t frames);
void itpp_viterbi_free(struct itpp_viterbi *viterbi);
/* Writes an octet for each bit but the tail. */
void itpp_viterbi_decode(struct itpp_viterbi *viterbi, size_t frame, uint8_t *bits);

#ifdef __cplusplus
}
#endif
