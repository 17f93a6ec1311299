/* A channel's CRC and error-correcting code: from a block to its code symbols, and back. */
#pragma once

#include "engines/base/cpu.h"
#include "engines/phy/gmr1/channels.h"

/* Loops go over whole groups of this many symbols, which lets compilers vectorise them. */
#define GMR1_GROUP 16

struct gmr1_code;

struct gmr1_code *gmr1_code_new(const struct gmr1_channel *channel, enum cpu_path path);
void gmr1_code_free(struct gmr1_code *code);
void gmr1_code_set_sb_mask(struct gmr1_code *code, uint8_t mask);

/* `info` is packed. Writes gmr1_code_symbols() octets, 0 or 1, and may spoil CONV_SLACK more. */
void gmr1_encode(const struct gmr1_code *code, const uint8_t *info, uint8_t *symbols);
/*
 * Writes the best guess at the block, zero-filled to an octet; false if that is known to be wrong.
 * Soft symbols are those of viterbi.h, in whole groups. `coin` settles ties, so that no data is
 * favoured.
 */
bool gmr1_decode(struct gmr1_code *code, const int8_t *soft, bool coin, uint8_t *info);
