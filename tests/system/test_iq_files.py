"""Recordings in the forms that other programs give them, made here with Python's own modules."""

import hashlib
import io
import json
import tarfile
import wave

import numpy as np
import pytest
from lab import ESN, row
from test_iq import FRAME, RATE_HZ, START, export, measure, refusal, save

LINK = ("--esn", ESN, "--start-frame", START, "--pilot-pn", 0)


def counts(run, link="forward"):
    return row(run, link)["frames"], row(run, link)["errors"]


def shorts(samples):
    return np.round(samples.view(np.float32) * 32768).astype("<i2")


def rewrite(lab, meta, name="made"):
    (lab.folder / f"{name}.sigmf-meta").write_text(json.dumps(meta))


def wav_of(samples, channels=2):
    octets = io.BytesIO()
    with wave.open(octets, "wb") as file:
        file.setparams((channels, 2, RATE_HZ, 0, "NONE", ""))
        file.writeframes(shorts(samples).tobytes())
    return octets.getvalue()


def test_raw_files_are_read_by_their_flag_or_ending(lab):
    samples, _ = export(lab, "--frames", 2, "--sample-rate", "2.4M")
    parts = samples.view(np.float32)
    for name, values, flags in [
        ("a.bin", np.round(parts * 128 + 127.5).astype("u1"), ("--format", "cu8")),
        ("a.ci8", np.round(parts * 128).astype("i1"), ()),
        ("b", shorts(samples), ("--format", "ci16")),
        ("a.cf32", parts, ()),
    ]:
        values.tofile(lab.folder / name)
        assert counts(measure(lab, name, *flags, "--sample-rate", "2.4M", *LINK)) == (2, 0)
    assert "taken as 4.9152 MHz" in refusal(lab, "a.cf32", *LINK)
    assert "needs --format" in refusal(lab, "a.bin", *LINK)
    assert "--format: expected" in refusal(lab, "a.bin", "--format", "mp3", *LINK)


def test_a_wav_file_is_read_unless_it_is_not_stereo(lab):
    samples, _ = export(lab, "--frames", 2)
    (lab.folder / "a.WAV").write_bytes(wav_of(samples))
    assert counts(measure(lab, "a.WAV", *LINK)) == (2, 0)
    (lab.folder / "a.wav").write_bytes(wav_of(samples, channels=1))
    assert "two channels" in refusal(lab, "a.wav", *LINK)
    assert "not an export" in lab.tbsc("iq", "export", "a.wav", status=2).stderr


def test_a_wav_export_has_the_same_samples_and_knows_its_link(lab):
    flags = ("--frames", 2, "--rc", 2, "--mode", "half", "--ebnt", 20, "--fading", "cs0011-3")
    samples, _ = export(lab, *flags)
    for _ in range(2):
        lab.tbsc("iq", "export", "a.wav", "--seed", 1, *flags)
    with wave.open(str(lab.folder / "a.wav")) as file:
        assert file.getparams()[:4] == (2, 2, RATE_HZ, 2 * FRAME)
        written = np.frombuffer(file.readframes(2 * FRAME), "<i2")
    assert abs(written - shorts(samples)).max() <= 1
    assert counts(measure(lab, "a.wav")) == (2, 0)
    assert "4.2 GB" in lab.tbsc("iq", "export", "b.wav", "--duration", "1h", status=2).stderr


def test_samples_go_through_pipes(lab):
    samples, _ = export(lab, "--frames", 2)
    binary = {"text": False, "input": b""}
    flags = ("--frames", 2, "--seed", 1)
    assert lab.tbsc("iq", "export", "-", *flags, **binary).stdout == samples.tobytes()
    octets = lab.tbsc("iq", "export", "-", *flags, "--format", "cu8", **binary).stdout
    assert abs(np.frombuffer(octets, "u1") - 128.0 - 128 * samples.view(np.float32)).max() <= 0.5
    wav = lab.tbsc("iq", "export", "-", *flags, "--format", "wav", **binary).stdout
    with wave.open(io.BytesIO(wav)) as file:
        assert abs(np.frombuffer(file.readframes(9**9), "<i2") - shorts(samples)).max() <= 1
    for form, given in [("cu8", octets), ("wav", wav_of(samples)), ("wav", wav)]:
        done = lab.tbsc(
            "--json", "iq", "measure", "-", "--format", form, *LINK, text=False, input=given
        )
        assert counts(json.loads(done.stdout)) == (2, 0)
    assert not list(lab.folder.glob("-*"))


def test_an_archive_is_read_in_place(lab):
    samples, meta = export(lab, "--frames", 2)
    meta["global"]["core:sha512"] = hashlib.sha512(samples.tobytes()).hexdigest()
    rewrite(lab, meta)
    path = lab.folder / "a.sigmf"

    def pack(*names):
        with tarfile.open(path, "w", format=tarfile.PAX_FORMAT) as archive:
            for name in names:
                for ending in (".sigmf-data", ".sigmf-meta"):
                    archive.add(lab.folder / f"made{ending}", f"{'long' * 40}/{name}{ending}")

    pack("a", "._a")
    assert counts(measure(lab, "a.sigmf")) == (2, 0)
    path.write_bytes(path.read_bytes()[:100000])
    assert "not a whole tar file" in refusal(lab, "a.sigmf")
    pack("a", "b")
    assert "expected one recording" in refusal(lab, "a.sigmf")


@pytest.mark.parametrize("name", ["a.wav", "a.sigmf"])
def test_a_damaged_file_is_refused_or_gives_no_errors(lab, name):
    """All but the samples is cut or overwritten, in tbsc's own metadata too."""
    path = lab.folder / name
    lab.tbsc("iq", "export", name.removesuffix(".sigmf"), "--frames", 1, "--format", "ci16")
    if name == "a.sigmf":
        with tarfile.open(path, "w", format=tarfile.GNU_FORMAT) as archive:
            for part in ("a.sigmf-meta", "a.sigmf-data"):
                archive.add(lab.folder / part, part)
    whole = path.read_bytes()
    places = [*range(44), *range(len(whole) - 900, len(whole), 40)]
    places = places if name == "a.wav" else range(0, 2048, 4)
    random = np.random.default_rng(1)
    assert counts(measure(lab, name)) == (1, 0)
    statuses = set()
    for turn, place in enumerate(random.choice(places, 20)):
        rest = whole[place + 4 :] if turn % 4 else b""
        path.write_bytes(whole[:place] + random.choice([b"\xff" * 4, random.bytes(4)]) + rest)
        done = lab.tbsc("--json", "iq", "measure", name, "--max-offset-hz", 0, status=None)
        statuses.add(done.returncode)
        assert counts(json.loads(done.stdout)) == (1, 0) if done.stdout else done.stderr
    assert statuses - {0} == {2}


def test_types_that_other_programs_write(lab):
    samples, _ = export(lab, "--frames", 2)
    assert counts(measure(lab, *save(lab, shorts(samples), "ci16"))) == (2, 0)
    stereo = save(lab, shorts(samples), "ri16_le", **{"core:num_channels": 2})
    assert counts(measure(lab, *stereo)) == (2, 0)
    two = save(lab, shorts(samples), "ci16_le", **{"core:num_channels": 2})
    assert "core:num_channels" in refusal(lab, *two)


def test_samples_that_changed_after_their_hash_are_refused(lab):
    samples, meta = export(lab, "--frames", 2)
    meta["global"]["core:sha512"] = hashlib.sha512(samples.tobytes()).hexdigest().upper()
    rewrite(lab, meta)
    assert counts(measure(lab, "made")) == (2, 0)
    samples[-1] = 0
    samples.tofile(lab.folder / "made.sigmf-data")
    assert "core:sha512" in refusal(lab, "made")


@pytest.mark.parametrize(("index", "other"), [(2**62 + 1, "a\0b"), (2**64 - 9**6, 2**64 - 1)])
def test_keys_that_tbsc_does_not_use_may_hold_anything(lab, index, other):
    _, meta = export(lab, "--frames", 2)
    meta["global"].update({"x:serial": other, "x:\0": 1})
    meta["captures"] = [
        {"core:sample_start": start, "core:global_index": index + start} for start in (0, 1001)
    ]
    rewrite(lab, meta)
    assert counts(measure(lab, "made")) == (2, 0)
    meta["captures"][1]["core:global_index"] += 20000
    rewrite(lab, meta)
    assert "break off at 1001" in refusal(lab, "made")


@pytest.mark.parametrize("link", ["forward", "reverse"])
def test_a_recorders_dc_is_not_the_links(lab, link):
    samples, _ = export(lab, "--link", link, "--frames", 4, "--mode", "full", "--ebnt", 7)
    drifting = np.linspace(0.2 + 0.1j, 0.25, len(samples))
    theirs = (*save(lab, samples + drifting), "--link", link, "--mode", "full")
    result = row(measure(lab, *theirs), link)
    assert (result["frames"], result["errors"]) == (4, 0)
    assert result["measures"]["mean_ebnt"] == pytest.approx(7, abs=0.7)


def noise(frames, level):
    return np.random.default_rng(1).standard_normal(2 * int(frames * FRAME)).view(complex) * level


@pytest.mark.parametrize("link", ["forward", "reverse"])
@pytest.mark.parametrize(
    ("lead", "earlier"),
    [
        (2.5, 3),
        pytest.param(2.5, 0, marks=pytest.mark.heavy),
        pytest.param(36, 36, marks=pytest.mark.heavy),
    ],
)
def test_noise_around_the_link_is_left_out(lab, link, lead, earlier):
    """The start frame may be that of the file, or of the link."""
    flags = ("--link", link, "--mode", "full")
    samples, _ = export(lab, *flags, "--frames", 8, "--erase-every", 5)
    save(lab, np.concatenate([noise(lead, 0.08), samples[: -FRAME // 2], noise(3, 0.08)]))
    flags += ("--pilot-pn", 0) if link == "forward" else ()
    flags += ("--max-offset-hz", 0)
    run = measure(lab, "theirs", *flags, "--esn", ESN, "--start-frame", START - earlier)
    assert (run["status"], run["found"]["frame"]) == ("complete", START)
    assert counts(run, link) in [(7, 1), (8, 1)], "half of a frame may decode"


@pytest.mark.parametrize("earlier", [2, 0])
def test_warm_up_before_the_first_capture_is_left_out(lab, earlier):
    samples, meta = export(lab, "--frames", 5, "--start-frame", START - 2, "--erase-every", 2)
    samples[:FRAME] = np.nan
    samples.tofile(lab.folder / "made.sigmf-data")
    meta["captures"][0]["core:sample_start"] = 2 * FRAME
    rewrite(lab, meta)
    run = measure(lab, "made", "--start-frame", START - earlier)
    assert (run["found"]["sample"], *counts(run)) == (2 * FRAME, 3, 1)


def test_a_gap_in_the_captures_times_is_named_if_the_link_breaks_there(lab):
    samples, meta = export(lab, "--frames", 12)
    meta["annotations"] = []
    meta["captures"] = [
        {"core:sample_start": 0, "core:datetime": "2026-03-01T11:59:59.9Z"},
        {"core:sample_start": 4 * FRAME, "core:datetime": "2026-03-01T13:00:00.060+01:00"},
    ]
    rewrite(lab, meta)
    assert counts(measure(lab, "made")) == (12, 0), "only the recorder's clock has jumped"
    np.delete(samples, np.s_[4 * FRAME : 8 * FRAME]).tofile(lab.folder / "made.sigmf-data")
    run = measure(lab, "made", "--max-fer", "1%", "--max-offset-hz", 0, status=3)
    assert (run["verdict"], *counts(run)) == ("undecided", 4, 0)
    assert f"80 ms missing at sample {4 * FRAME}" in run["reason"]


@pytest.mark.parametrize(
    ("link", "lost"), [("reverse", 131072), ("forward", 4 * FRAME), ("forward", 5000)]
)
def test_the_count_stops_where_samples_were_lost(lab, link, lost):
    samples, meta = export(lab, "--link", link, "--frames", 12, "--ebnt", 9, "--mode", "full")
    rewrite(lab, {**meta, "annotations": []})
    at = 3 * FRAME + 30000
    np.delete(samples, np.s_[at : at + lost]).tofile(lab.folder / "made.sigmf-data")
    run = measure(lab, "made", "--max-fer", "1%", "--max-offset-hz", 0, status=3)
    assert (run["verdict"], *counts(run, link)) == ("undecided", 3, 0)
    assert "has lost or repeats samples" in run["reason"]


@pytest.mark.parametrize(
    ("flags", "frames", "left"),
    [((), 5, 0.5), (("--ebnt", 10, "--mode", "full"), 6, 2), (("--ebnt", 5), 26, 6)],
)
def test_whole_periods_of_the_pilot_that_are_lost_near_the_end_are_no_errors(
    lab, flags, frames, left
):
    before, _ = export(lab, *flags, "--frames", frames)
    after, _ = export(lab, *flags, "--frames", frames, "--start-frame", START + 400)
    cut = int((frames - left) * FRAME)
    np.concatenate([before[:cut], after[cut:]]).tofile(lab.folder / "made.sigmf-data")
    flags = ("--start-frame", START, "--max-offset-hz", 0, "--max-fer", "1%")
    run = measure(lab, "made", *flags, status=3)
    assert (run["status"], *counts(run)) == ("interrupted", cut // FRAME, 0)


@pytest.mark.parametrize("flags", [("--link", "forward"), ("--link", "reverse", "--ebnt", 9)])
def test_zeros_that_a_recorder_puts_for_lost_samples_are_no_errors(lab, flags):
    samples, _ = export(lab, *flags, "--frames", 7, "--mode", "full")
    samples[3 * FRAME + 9000 : 4 * FRAME + 70000] = 0
    samples.tofile(lab.folder / "made.sigmf-data")
    run = measure(lab, "made", "--max-fer", "1%", "--max-offset-hz", 0, status=3)
    assert (run["verdict"], *counts(run, flags[1])) == ("undecided", 3, 0)
    assert "zeros in place of samples" in run["reason"]


def test_the_forward_link_of_a_loopback_is_counted(lab):
    """Its sixth frame begins a segment."""
    flags = ("--service", "loopback", "--frames", 12, "--erase-every", 4)
    export(lab, *flags, "--start-frame", START - 5)
    run = measure(lab, "made")
    assert counts(run) == (12, 3)
    assert "loop_delay_frames" not in row(run, "forward")["measures"]


def test_the_time_of_a_capture_gives_the_start_frame(lab):
    # That is 1,456,401,618 s of GPS time, with its 18 leap seconds.
    frame = 1456401618 * 50
    _, meta = export(lab, "--link", "reverse", "--frames", 3, "--start-frame", frame)
    del meta["global"]["tbsc:start_frame"]
    rewrite(lab, meta)
    assert "give --start-frame" in refusal(lab, "made")
    meta["captures"][0]["core:datetime"] = "2026-03-01T12:00:00.007Z"
    rewrite(lab, meta)
    run = measure(lab, "made")
    assert (run["found"]["frame"], *counts(run, "reverse")) == (frame, 3, 0)


@pytest.mark.heavy
def test_the_sync_channel_gives_the_start_frame_before_a_wrong_clock_does(lab):
    flags = ("--frames", 30, "--pilot-pn", 77, "--start-frame", START + 2)
    call, _ = export(lab, *flags)
    lab.tbsc("iq", "cell", "idle", *flags)
    samples = call + np.fromfile(lab.folder / "idle.sigmf-data", np.complex64)
    save(lab, samples[FRAME + 20000 :])
    meta = json.loads((lab.folder / "theirs.sigmf-meta").read_text())
    meta["captures"] = [{"core:sample_start": 0, "core:datetime": "2026-03-01T12:00:00Z"}]
    rewrite(lab, meta, "theirs")
    run = measure(lab, "theirs", "--esn", ESN)
    assert (run["found"]["frame"], run["found"]["pilot_pn"]) == (START + 4, 77)
    assert counts(run) == (28, 0)
