/*
 * A SoapySDR module for the tests: two radios, "cell" and "mobile", on one cable.
 *
 *   driver=cable,folder=DIR,end=cell[,delay=SAMPLES][,loss=DB][,mirror=1][,ppm=N]
 *
 * Their clock advances as they are read, and a radio waits for the other, so nothing depends on the
 * machine's speed. In DIR, creating END.overflow or END.late injects that fault once, and the radio
 * is unplugged while END.gone exists. END.blind is an overflow that its times do not show. Opening
 * and closing wait while END.slow exists, and note that in END.settings. END.settings gets what was
 * set, and END.sent, if it exists, what is sent. The cable is as wide as the sample rate, which
 * must be the same at both ends.
 */
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>
#include <atomic>
#include <complex>
#include <cstdio>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

namespace
{
using sample = std::complex<float>;
using std::string;

constexpr long long RING = 1 << 17;
/* Neither reads further ahead of the other, which has to send at least this far ahead. */
constexpr double WINDOW_S = 2e-3;
constexpr double FAULT_S = 0.0613;
constexpr size_t MOST_WRITTEN = 2040;

struct port {
	std::atomic<long long> now;
	double tuned_hz; /* of its receiver */
	double ppm;
	double gain;
	long long delay;
	bool mirror;
	sample ring[RING]; /* on their way to it */
};

double number(const SoapySDR::Kwargs &args, const char *key)
{
	return args.count(key) ? std::stod(args.at(key)) : 0;
}

class cable : public SoapySDR::Device
{
	string own_path, other_path;
	port *ports, *own, *other;
	int plug = -1, other_plug;
	double rate = 1, hz[2] = {};
	/* What its clock shows at the cable's tick 0. */
	long long epoch;
	long long late_until = 0;
	bool late = false;

	bool has(const char *file) const
	{
		return access((own_path + file).c_str(), F_OK) == 0;
	}

	bool takes(const char *file) const
	{
		return unlink((own_path + file).c_str()) == 0;
	}

	void note(int direction, const char *name, const string &value) const
	{
		FILE *file = fopen((own_path + ".settings").c_str(), "a");

		fprintf(file, "%s-%s %s\n", direction == SOAPY_SDR_TX ? "tx" : "rx", name,
			value.c_str());
		fclose(file);
	}

	void dawdle(const char *what) const
	{
		if (has(".slow")) {
			note(SOAPY_SDR_RX, "slow", what);
		}
		while (has(".slow")) {
			usleep(1000);
		}
	}

	/* A lock goes with its process, however that ends. */
	bool other_is_there() const
	{
		return flock(other_plug, LOCK_SH | LOCK_NB) != 0 || flock(other_plug, LOCK_UN) != 0;
	}

	size_t advance(sample *to, size_t count)
	{
		const long long window = (long long)(WINDOW_S * rate);
		const long long now = own->now;

		count = std::min(count, (size_t)window / 2);
		if (!other_is_there()) {
			usleep(500);
		}
		while (now + (long long)count > other->now + window && other_is_there()) {
			usleep(100);
		}
		for (size_t i = 0; i < count; i++) {
			sample &slot = own->ring[(now + (long long)i) % RING];

			to[i] = slot;
			slot = 0;
		}
		own->now += (long long)count;
		return count;
	}

	void carry(const sample *from, size_t count, long long tick)
	{
		const double off_hz = hz[SOAPY_SDR_TX] * (1 + own->ppm / 1e6) -
				      other->tuned_hz * (1 + other->ppm / 1e6);
		const double step = 2 * M_PI * off_hz / rate;
		const sample turn = std::polar(1.0F, (float)step);
		sample gain(std::polar(own->gain * other->gain, step * (double)tick));

		tick += own->delay + other->delay;
		for (size_t i = 0; std::abs(off_hz) < 1e5 && i < count; i++, gain *= turn) {
			const sample sent = gain * (own->mirror ? conj(from[i]) : from[i]);

			other->ring[(tick + (long long)i) % RING] =
				other->mirror ? conj(sent) : sent;
		}
	}

      public:
	explicit cable(const SoapySDR::Kwargs &args)
	{
		const string folder = args.at("folder");
		const bool is_cell = args.at("end") == "cell";

		own_path = folder + (is_cell ? "/cell" : "/mobile");
		other_path = folder + (is_cell ? "/mobile" : "/cell");
		dawdle("opening");
		if (has(".gone")) {
			throw std::runtime_error("it is unplugged");
		}
		const int fd = open((folder + "/cable").c_str(), O_RDWR | O_CREAT, 0600);

		if (ftruncate(fd, 2 * sizeof(port)) != 0) {
			throw std::runtime_error("no such folder");
		}
		ports = (port *)mmap(nullptr, 2 * sizeof(port), PROT_READ | PROT_WRITE, MAP_SHARED,
				     fd, 0);
		close(fd);
		own = ports + is_cell;
		other = ports + !is_cell;
		/* Half is in its transmitter, and half in its receiver. */
		own->delay = (long long)number(args, "delay") / 2;
		own->gain = std::pow(10, -number(args, "loss") / 20);
		own->mirror = number(args, "mirror") != 0;
		own->ppm = number(args, "ppm");
		epoch = is_cell ? 12345678901234 : 777;
		other_plug = open((other_path + ".plug").c_str(), O_RDONLY | O_CREAT, 0600);
	}

	~cable() override
	{
		dawdle("closing");
		close(plug);
		close(other_plug);
		munmap(ports, 2 * sizeof(port));
	}

	size_t getNumChannels(int) const override
	{
		return 1;
	}

	bool hasHardwareTime(const string &) const override
	{
		return true;
	}

	std::vector<string> listAntennas(int, size_t) const override
	{
		return { "TX/RX", "RX2" };
	}

	void setAntenna(int direction, size_t, const string &name) override
	{
		note(direction, "antenna", name);
	}

	SoapySDR::Range getGainRange(int, size_t) const override
	{
		return { -3, 60 };
	}

	void setGain(int direction, size_t, double db) override
	{
		note(direction, "gain", std::to_string(db));
	}

	void setFrequency(int direction, size_t, double value, const SoapySDR::Kwargs &) override
	{
		hz[direction] = value;
		note(direction, "hz", std::to_string(value));
	}

	double getFrequency(int direction, size_t) const override
	{
		return hz[direction];
	}

	/* Like a real one, it takes the nearest that it has. */
	void setSampleRate(int, size_t, double value) override
	{
		rate = 6400 * std::round(value / 6400);
	}

	double getSampleRate(int, size_t) const override
	{
		return rate;
	}

	SoapySDR::Stream *setupStream(int direction, const string &, const std::vector<size_t> &,
				      const SoapySDR::Kwargs &) override
	{
		return (SoapySDR::Stream *)&hz[direction];
	}

	int activateStream(SoapySDR::Stream *, int, long long, size_t) override
	{
		if (plug < 0) {
			std::fill_n(own->ring, RING, 0);
			own->tuned_hz = hz[SOAPY_SDR_RX];
			own->now = std::max(own->now.load(), other->now.load());
			plug = open((own_path + ".plug").c_str(), O_RDONLY | O_CREAT, 0600);
			flock(plug, LOCK_EX);
			own->now = std::max(own->now.load(), other->now.load());
		}
		return 0;
	}

	int readStream(SoapySDR::Stream *, void *const *buffers, size_t count, int &flags,
		       long long &ns, long) override
	{
		if (has(".gone")) {
			return SOAPY_SDR_STREAM_ERROR;
		}
		if (takes(".blind")) {
			return SOAPY_SDR_OVERFLOW;
		}
		if (takes(".overflow")) {
			for (size_t left = (size_t)(FAULT_S * rate); left;) {
				left -= advance((sample *)buffers[0], std::min(count, left));
			}
			return SOAPY_SDR_OVERFLOW;
		}
		flags = SOAPY_SDR_HAS_TIME;
		ns = SoapySDR::ticksToTimeNs(epoch + own->now, rate);
		return (int)advance((sample *)buffers[0], count);
	}

	int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t count, int &flags,
			long long ns, long) override
	{
		const long long tick = SoapySDR::timeNsToTicks(ns, rate) - epoch;

		if (!(flags & SOAPY_SDR_HAS_TIME)) {
			return SOAPY_SDR_STREAM_ERROR;
		}
		if (takes(".late")) {
			late_until = tick + (long long)(FAULT_S * rate);
		}
		count = std::min(count, MOST_WRITTEN);
		if (has(".sent")) {
			FILE *file = fopen((own_path + ".sent").c_str(), "a");

			fwrite(buffers[0], sizeof(sample), count, file);
			fclose(file);
		}
		if (tick < std::max(own->now.load(), late_until)) {
			late = true;
		} else if (other_is_there() && tick < other->now + RING / 2) {
			carry((const sample *)buffers[0], count, tick);
		}
		return (int)count;
	}

	int readStreamStatus(SoapySDR::Stream *, size_t &, int &, long long &, long) override
	{
		const bool was_late = late;

		late = false;
		return was_late ? SOAPY_SDR_TIME_ERROR : SOAPY_SDR_TIMEOUT;
	}
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs &args)
{
	return { args };
}

SoapySDR::Device *make(const SoapySDR::Kwargs &args)
{
	return new cable(args);
}

/* NOLINTNEXTLINE(cert-err58-cpp): that is how a module makes itself known. */
const SoapySDR::Registry registry("cable", find, make, SOAPY_SDR_ABI_VERSION);
} // namespace
