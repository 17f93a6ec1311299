#include "proto/identity.h"

#define PART_11_12 1
#define PART_MCC 2
#define IMSI_S1_BITS 24

uint32_t imsi_parts(const struct imsi *imsi)
{
	return (imsi->has_mcc ? PART_MCC : 0U) | (imsi->has_11_12 ? PART_11_12 : 0U);
}

void imsi_walk_parts(struct fields *fields, uint32_t parts, struct imsi *imsi)
{
	imsi->has_mcc = parts & PART_MCC;
	imsi->has_11_12 = parts & PART_11_12;
	if (imsi->has_mcc) {
		walk(fields, "MCC", 10, &imsi->mcc);
	}
	if (imsi->has_11_12) {
		walk(fields, "IMSI_11_12", 7, &imsi->digits_11_12);
	}
	walk_wide(fields, "IMSI_S", 34, &imsi->s);
}

/* False for an IMSI of class 1, which has fewer than 15 digits. */
static bool walk_imsi(struct fields *fields, struct imsi *imsi)
{
	static const unsigned reserved_bits[] = { 3, 4, 1, 2 };

	if (walk_fixed(fields, "IMSI_CLASS", 1, 0)) {
		return false;
	}
	uint32_t parts = walk_fixed(fields, "IMSI_CLASS_0_TYPE", 2, imsi_parts(imsi));

	walk_fixed(fields, NULL, reserved_bits[parts], 0);
	imsi_walk_parts(fields, parts, imsi);
	return true;
}

static void walk_split_imsi_s(struct fields *fields, struct imsi *imsi)
{
	uint32_t low = walk_fixed(fields, "IMSI_S1", IMSI_S1_BITS, imsi->s & 0xFFFFFF);
	uint64_t high = walk_fixed(fields, "IMSI_S2", 10, (uint32_t)(imsi->s >> IMSI_S1_BITS));

	imsi->s = high << IMSI_S1_BITS | low;
}

void mobile_address_walk(struct fields *fields, bool access, struct mobile_address *address)
{
	walk(fields, access ? "MSID_TYPE" : "ADDR_TYPE", 3, &address->type);

	struct section body =
		section_open(fields, access ? "MSID_LEN" : "ADDR_LEN", 4, LENGTH_OF_REST);
	bool split = address->type == ADDRESS_IMSI_S;
	bool both = access && (split || address->type == ADDRESS_ESN_AND_IMSI);

	address->has_esn = both || address->type == ADDRESS_ESN;
	address->has_imsi = split;
	if (split) {
		walk_split_imsi_s(fields, &address->imsi);
	}
	if (address->has_esn) {
		walk(fields, "ESN", 32, &address->esn);
	}
	if (address->type == ADDRESS_IMSI || (both && !split)) {
		address->has_imsi = walk_imsi(fields, &address->imsi);
	}
	section_close(fields, &body);
}

/* IS-95 6.3.1.1 counts the digit 0 as 10. */
static uint32_t digit_value(uint64_t number)
{
	return number % 10 ? (uint32_t)(number % 10) : 10;
}

static uint64_t code_three_digits(uint64_t number)
{
	return 100 * digit_value(number / 100) + 10 * digit_value(number / 10) +
	       digit_value(number) - 111;
}

uint64_t imsi_s_of_number(uint64_t number)
{
	return code_three_digits(number / 10000000) << IMSI_S1_BITS |
	       code_three_digits(number / 10000) << 14 | digit_value(number / 1000) << 10 |
	       code_three_digits(number);
}

uint32_t identity_hash(uint32_t key, enum hash_use use, uint32_t count)
{
	uint32_t mixed = (key & 0xFFFF) ^ key >> 16 ^ (uint32_t)use * (key & 0xFFF);

	return (uint32_t)((uint64_t)count * (40503 * mixed & 0xFFFF) >> 16);
}
