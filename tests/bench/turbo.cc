/*
 * Times the turbo decoder beside IT++'s on the same noisy frames, with all iterations run.
 * Prints each decoder's name, microseconds per frame (thread CPU time, best batch), frame errors
 * and frames.
 */
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <vector>

#include <itpp/base/random.h>
#include <itpp/comm/turbo.h>

extern "C" {
#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/channel/awgn.h"
#include "engines/phy/coding/turbo.h"
}

namespace
{

/* Rate 1/3 is the one that IT++ has a faster routine for. */
constexpr turbo_code code = { 3066, 3 };
constexpr double ebn0_db = 0.5;
constexpr size_t batch = 64;
constexpr size_t batches = 8;

struct frame {
	std::vector<uint8_t> sent = std::vector<uint8_t>(OCTETS(code.bits));
	std::vector<uint8_t> decoded = sent;
	std::vector<int8_t> soft = std::vector<int8_t>(turbo_symbols(code));
};

double cpu_time_us()
{
	timespec now{};

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return 1e6 * double(now.tv_sec) + 1e-3 * double(now.tv_nsec);
}

std::vector<frame> make_batch(turbo *encoder, size_t round)
{
	auto level = awgn_level(db_to_ratio(ebn0_db) / code.inverse_rate);
	std::vector<frame> frames(batch);
	std::vector<uint8_t> symbols(turbo_symbols(code));

	itpp::RNG_reset(1 + round);
	for (size_t i = 0; i < frames.size(); i++) {
		for (size_t bit = 0; bit < code.bits; bit++) {
			bits_put(frames[i].sent.data(), bit, 1, itpp::randb().value());
		}
		turbo_encode(encoder, code, frames[i].sent.data(), symbols.data());
		awgn_apply(cpu_path(), round * batch + i, level, symbols.data(), symbols.size(),
			   frames[i].soft.data());
	}
	return frames;
}

/* IT++ orders the symbols as we do, but has each X of the tail once where we send it twice. */
itpp::vec for_itpp(const std::vector<int8_t> &soft)
{
	int data = 3 * code.bits;
	itpp::vec received(data + 2 * TURBO_TAIL_BITS);

	for (int i = 0; i < data; i++) {
		received[i] = soft[i];
	}
	for (int i = 0; i < TURBO_TAIL_BITS; i++) {
		received[data + 2 * i] = soft[data + 3 * i] + soft[data + 3 * i + 1];
		received[data + 2 * i + 1] = soft[data + 3 * i + 2];
	}
	return received / AWGN_RMS;
}

void set_up_itpp(itpp::Turbo_Codec &codec, const uint16_t *interleaver)
{
	const int generators[] = { 013, 015 };
	itpp::ivec taps(generators, 2);
	itpp::ivec sequence(code.bits);

	std::copy_n(interleaver, code.bits, sequence._data());
	codec.set_parameters(taps, taps, 4, sequence, TURBO_ITERATIONS, "LOGMAX");
	codec.set_scaling_factor(1);
}

/* These two decode a batch and return the time that it took. */
double run_itpp(itpp::Turbo_Codec &codec, std::vector<frame> &frames)
{
	double spent_us = 0;

	for (frame &one : frames) {
		itpp::vec received = for_itpp(one.soft);
		itpp::bvec bits;
		double start_us = cpu_time_us();

		codec.decode(received, bits);
		spent_us += cpu_time_us() - start_us;
		for (int i = 0; i < code.bits; i++) {
			bits_put(one.decoded.data(), i, 1, bits[i].value());
		}
	}
	return spent_us;
}

double run_tbsc(turbo *decoder, std::vector<frame> &frames)
{
	turbo_frame jobs[batch];

	for (size_t i = 0; i < batch; i++) {
		jobs[i] = { frames[i].soft.data(), frames[i].decoded.data(), 0 };
	}
	double start_us = cpu_time_us();

	turbo_decode(decoder, code, jobs, batch, nullptr, nullptr);
	return cpu_time_us() - start_us;
}

struct contender {
	const char *name;
	turbo *decoder; /* null for IT++ */
	double best_us = INFINITY;
	size_t errors = 0;
};

} // namespace

int main()
{
	turbo *tuned = turbo_new(cpu_path());
	turbo *portable = turbo_new(CPU_PORTABLE);
	itpp::Turbo_Codec codec;
	contender contenders[] = { { "itpp-turbo", nullptr },
				   { "tbsc-turbo", tuned },
				   { "tbsc-turbo-portable", portable } };

	set_up_itpp(codec, turbo_interleaver(tuned, code.bits));
	/* Decoders take turns, so that a busy spell on the machine hits them alike. */
	for (size_t round = 0; round < batches; round++) {
		for (contender &one : contenders) {
			std::vector<frame> frames = make_batch(tuned, round);
			double us = one.decoder ? run_tbsc(one.decoder, frames)
						: run_itpp(codec, frames);

			one.best_us = std::min(one.best_us, us / batch);
			for (const frame &result : frames) {
				one.errors += result.decoded != result.sent;
			}
		}
	}
	for (const contender &one : contenders) {
		std::printf("%s\t%.3f\t%zu\t%zu\n", one.name, one.best_us, one.errors,
			    batches * batch);
	}
	turbo_free(tuned);
	turbo_free(portable);
	return 0;
}
