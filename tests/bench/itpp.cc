#include "tests/bench/itpp.h"

#include <algorithm>
#include <itpp/comm/convcode.h>
#include <vector>

struct itpp_viterbi {
	itpp::Convolutional_Code code;
	std::vector<itpp::vec> frames;
	itpp::bvec decoded;
};

itpp_viterbi *itpp_viterbi_new(const uint16_t *generators, unsigned outputs, unsigned constraint,
			       const int8_t *soft, size_t symbols, size_t frames)
{
	auto *viterbi = new itpp_viterbi;
	itpp::ivec polynomials(outputs);

	std::copy_n(generators, outputs, polynomials._data());
	viterbi->code.set_generator_polynomials(polynomials, constraint);
	for (size_t frame = 0; frame < frames; frame++) {
		viterbi->frames.emplace_back(symbols);
		std::copy_n(soft + frame * symbols, symbols, viterbi->frames.back()._data());
	}
	return viterbi;
}

void itpp_viterbi_free(itpp_viterbi *viterbi)
{
	delete viterbi;
}

void itpp_viterbi_decode(itpp_viterbi *viterbi, size_t frame, uint8_t *bits)
{
	viterbi->code.decode_tail(viterbi->frames[frame], viterbi->decoded);
	for (int i = 0; i < viterbi->decoded.size(); i++) {
		bits[i] = viterbi->decoded[i].value();
	}
}
