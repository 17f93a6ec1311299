"""tbsc encode and tbsc decode on coded channels."""

import itertools

from lab import SOURCE, json_lines

LINES = (SOURCE / "tests/data/is95-coding.tsv").read_text().splitlines()
ROWS = [line.split("\t") for line in LINES if line.startswith("is95-")]


def test_the_vectors_go_both_ways_without_their_rates(lab):
    assert len(ROWS) == 32
    for channel, rows in itertools.groupby(ROWS, lambda row: row[0]):
        _, rates, infos, frames = zip(*rows, strict=True)
        assert tuple(lab.tbsc("encode", channel, input="\n".join(infos)).stdout.split()) == frames
        done = lab.tbsc("--json", "decode", channel, input="\n".join(frames))
        assert json_lines(done.stdout) == [
            {"rate": rate, "quality": "good", "info_bits": info}
            for rate, info in zip(rates, infos, strict=True)
        ]


def test_bad_lines_are_named_and_the_others_still_encoded(lab):
    channel, rate, info, frame = ROWS[0]
    text = f"\ufeff{info[:8]} {info[8:]}\r\n01x\r\n0101\r\n{info}"
    done = lab.tbsc("--json", "encode", channel.upper(), rate, input=text, status=2)
    assert json_lines(done.stdout) == [{"rate": rate, "coded_bits": frame}] * 2
    assert "line 2: expected only 0 and 1" in done.stderr
    assert "line 3: 4 bits, but is95-fwd-rc1 takes 172" in done.stderr


def test_a_frame_that_does_not_decode_says_so(lab):
    channel, _, info, frame = ROWS[0]
    done = lab.tbsc("decode", channel, "full", input=f"{'0' * 384}\n{frame}", status=1)
    assert done.stdout.split() == ["damaged", info]
    done = lab.tbsc("--json", "decode", channel, "eighth", input=frame, status=1)
    assert json_lines(done.stdout) == [{"rate": None, "quality": "erased", "info_bits": None}]
