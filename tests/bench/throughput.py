"""Benchmarks on the fast clock."""

from collections.abc import Iterator

from meters import Cost, Row, against_unit, best_costs, decoder_us, scratch_lab

CALL = "run --rc 1 --ebnt 3 --seed 1 --clock fast"
LOCAL = f"{CALL} --local --threads 1"
IDEAL = "run --phy ideal --erase 1% --seed 1 --local --threads 1"
FRAMES = 102_400
FRAME_S = 0.02


def link_frame_us(seconds: float, frames: int) -> float:
    return seconds * 1e6 / (2 * frames)


def decoders() -> Iterator[Row]:
    us = decoder_us()
    yield against_unit("K=9 decoder: libfec, which is T", us["libfec"])
    yield against_unit("K=9 decoder: libosmocore", us["libosmocore"])
    yield against_unit("K=9 decoder: IT++", us["itpp"])
    yield against_unit("K=9 decoder: tbsc, one frame at a time", us["tbsc-single"], 25)
    yield against_unit("K=9 decoder: tbsc, in batches", us["tbsc-batch"], 50)
    yield against_unit("K=9 decoder: tbsc, portable path", us["tbsc-portable"])


def turbo() -> Iterator[Row]:
    us = decoder_us("turbo")
    rival_us = us["itpp-turbo"]
    yield Row("Turbo decoder, 3066 bits: IT++", f"{rival_us:,.0f} µs")
    for path, name in ("", "tbsc-turbo"), (", portable path", "tbsc-turbo-portable"):
        ratio = f"{rival_us / us[name]:.1f} × IT++"
        yield Row(f"Turbo decoder: tbsc{path}", f"{us[name]:,.0f} µs", ratio)


def gmr1() -> Iterator[Row]:
    us = decoder_us("gmr1_decoders")
    for code in dict.fromkeys(name.partition(":")[0] for name in us):
        own_us, rival_us = us[f"{code}:tbsc"], us[f"{code}:libosmocore"]
        ratio = rival_us / own_us
        yield Row(f"{code}: libosmocore", f"{rival_us:.2f} µs")
        yield Row(
            f"{code}: tbsc", f"{own_us:.2f} µs", f"{ratio:.1f} × as fast", "≥ 2 ×", ratio >= 2
        )
    frames = FRAMES // 4
    command = "run --local --threads 1 --seed 1 --bearer gmr1-tch9 --symbol-snr 4 --frames"
    with scratch_lab() as lab:
        (local,) = best_costs(lab, f"{command} {frames}")
    yield against_unit(
        "GMR-1 TCH9 9k6 call, a frame of one link", link_frame_us(local.cpu_s, frames)
    )


def gsm() -> Iterator[Row]:
    command = f"run --local --threads 1 --seed 1 --frames {FRAMES} --inject-ber 1e-4 --bearer"
    plain = f"{command} gsm-transparent --bearer-rate 9600"
    widest = f"{command} gsm-transparent --bearer-rate 56000 --substreams 4 --skew-ms 100"
    with scratch_lab() as lab:
        times = [FRAMES * FRAME_S / cost.cpu_s for cost in best_costs(lab, plain, widest)]
    figures = [f"{each:,.0f} times" for each in times]
    yield Row("GSM call, 9600 bit/s", figures[0], "of real time", "≥ 2000 ×", times[0] >= 2000)
    yield Row("GSM call, 56000 bit/s in 4 skewed substreams", figures[1], "of real time")


def call() -> Iterator[Row]:
    with scratch_lab() as lab:
        (local,) = best_costs(lab, f"{LOCAL} --frames {FRAMES}")
    yield against_unit("Local call, a frame of one link", link_frame_us(local.cpu_s, FRAMES), 15)
    yield Row("Local call, against real time", f"{FRAMES * FRAME_S / local.cpu_s:,.0f} times")


def data_call() -> Iterator[Row]:
    frames = 5120
    command = (
        "run --local --threads 1 --seed 1 --service tdso --rc 3 --channels fch,sch0 --ebnt 3 "
        f"--sch-rate 16x --sch-coding turbo --frames {frames} --sch-ebnt"
    )
    levels = {"1 dB": "1", "all frames lost": "-1"}
    with scratch_lab() as lab:
        costs = best_costs(lab, *(f"{command} {db}" for db in levels.values()))
    for name, cost in zip(levels, costs, strict=True):
        times = frames * FRAME_S / cost.cpu_s
        what = f"RC3 FCH and 16x turbo SCH, {name}"
        yield Row(what, f"{times:,.0f} times", "of real time", "≥ 25 times", times >= 25)


def fading() -> Iterator[Row]:
    """Each beside the same call in white noise, at levels that lose about as many frames."""
    calls: dict[str, tuple[float, dict[str, float]]] = {
        "RC1": (2.3, {"cs0011-6": 18, "cs0011-3": 11, "cs0011-4": 4.5, "cs0011-4@1960MHz": 3.5}),
        "RC3 DCCH": (2, {"cs0011-4": 4}),
        "GMR-1 TCH9": (4.5, {"rician": 6}),
    }
    flags = {
        "RC1": "--rc 1",
        "RC3 DCCH": "--rc 3 --service tdso --channels dcch",
        "GMR-1 TCH9": "--bearer gmr1-tch9",
    }
    for name, (still_db, profiles) in calls.items():
        command = f"run --local --threads 1 --seed 1 --frames {FRAMES // 4} {flags[name]} --ebnt"
        faded = [f"{command} {db} --fading {profile}" for profile, db in profiles.items()]
        with scratch_lab() as lab:
            still, *costs = best_costs(lab, f"{command} {still_db}", *faded)
        for profile, cost in zip(profiles, costs, strict=True):
            ratio = still.cpu_s / cost.cpu_s
            yield Row(
                f"{name} call in {profile}",
                f"{link_frame_us(cost.cpu_s, FRAMES // 4):.2f} µs",
                f"{ratio:.2f} × AWGN",
                "≥ 0.5 ×",
                ratio >= 0.5,
            )


def portable() -> Iterator[Row]:
    frames = FRAMES // 10
    with scratch_lab() as lab:
        (local,) = best_costs(lab, f"{LOCAL} --frames {frames}", simd="portable")
    yield against_unit("Local call, portable path", link_frame_us(local.cpu_s, frames), 1.5)


def ideal() -> Iterator[Row]:
    frames = 5 * FRAMES
    command = f"{IDEAL} --frames {frames}"
    with scratch_lab() as lab:
        plain, stored = best_costs(lab, command, f"{command} --db local.db")
    yield against_unit("Local call, `--phy ideal`", link_frame_us(plain.cpu_s, frames))
    yield against_unit("Local call, `--phy ideal --db`", link_frame_us(stored.cpu_s, frames))


def rate_against(what: str, frames: int, own: Cost, other: Cost, name: str, least: float) -> Row:
    gain = other.wall_s / own.wall_s
    figure = f"{frames / own.wall_s:,.0f} frames/s"
    return Row(what, figure, f"{gain:.2f} × {name}", f"≥ {least:g} ×", gain >= least)


def udp() -> Iterator[Row]:
    with scratch_lab() as lab:
        lab.start_daemon()
        lab.start_peer()
        local, remote = best_costs(lab, f"{LOCAL} --frames {FRAMES}", f"{CALL} --frames {FRAMES}")
    yield rate_against("Call over UDP (wall)", FRAMES, remote, local, "local", 0.5)


def threads() -> Iterator[Row]:
    count, frames = 64, 5120
    command = f"{CALL} --local --count {count} --frames {frames} --threads"
    with scratch_lab() as lab:
        one, two = best_costs(lab, f"{command} 1", f"{command} 2")
    what = f"{count} local calls on two threads (wall)"
    yield rate_against(what, count * frames, two, one, "one thread", 1.8)


def tenfold(what: str, small: Cost, large: Cost) -> Row:
    times = large.cpu_s / small.cpu_s
    figure = f"{small.cpu_s:.2f} s to {large.cpu_s:.2f} s"
    return Row(f"Growth: {what}", figure, f"{times:.1f} ×", "≤ 11 ×", times <= 11)


def daemon_cost(count: int, frames: int) -> Cost:
    with scratch_lab() as lab:
        lab.start_daemon()
        lab.start_peer(count=count)
        return best_costs(lab, f"{CALL} --peer all --frames {frames}")[0]


def growth() -> Iterator[Row]:
    lengths = FRAMES // 10, FRAMES
    counts = 30, 300
    with scratch_lab() as lab:
        stored = f"{LOCAL} --db local.db"
        longer = best_costs(lab, *(f"{stored} --frames {frames}" for frames in lengths))
        more = best_costs(lab, *(f"{stored} --frames 512 --count {count}" for count in counts))
        recorded = [
            line
            for n in (50, 500)
            for line in (f"iq export r{n} --frames {n}", f"iq measure r{n} --no-store")
        ]
        on_air = {
            way: best_costs(lab, *(f"{LOCAL} {way} --frames {n}" for n in (512, 5120)))
            for way in ("--phy chips --link forward", "--level samples --ebnt 6")
        }
        few_out, few_in, many_out, many_in = best_costs(lab, *recorded)
    yield tenfold("10 × the samples, `iq export`", few_out, many_out)
    yield tenfold("10 × the samples, `iq measure`", few_in, many_in)
    yield tenfold("10 × the frames, local", *longer)
    for way, costs in on_air.items():
        yield tenfold(f"10 × the frames, `{' '.join(way.split()[:2])}`", *costs)
    yield tenfold("10 × the calls, local", *more)
    yield tenfold("10 × the frames, over UDP", *(daemon_cost(1, frames) for frames in lengths))
    yield tenfold("10 × the calls, over UDP", *(daemon_cost(count, 512) for count in counts))
