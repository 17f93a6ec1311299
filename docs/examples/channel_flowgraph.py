#!/usr/bin/python3
"""A GNU Radio flowgraph that stands between a cell and its mobile, as the path would.

    cell's tx :2000 -> delay, echo, offset -> :2002  tbsc-peer --rx
    cell's rx :2001 <- delay, echo, offset <- :2003  tbsc-peer --tx

Sources connect and sinks bind. Put any blocks in path() that keep the number of samples, such as
channels.channel_model().
"""

import argparse
import math
import signal
from typing import Any

from gnuradio import blocks, filter, gr, zeromq  # type: ignore[import]

SAMPLE_HZ = 4_915_200
SAMPLES_PER_CHIP = 4
# GNU Radio's own size would cut the cell's lead into several messages.
BUFFER_SAMPLES = 65536


def path(settings: argparse.Namespace) -> list[Any]:
    first = SAMPLES_PER_CHIP * settings.delay_chips
    taps = [0.0] * first + [1.0] + [0.0] * (SAMPLES_PER_CHIP * settings.echo_chips)
    taps[-1] += 10 ** (settings.echo_db / 20)
    return [
        filter.fft_filter_ccf(1, taps),
        blocks.rotator_cc(math.tau * settings.offset_hz / SAMPLE_HZ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for port, end in enumerate(("cell-tx", "cell-rx", "mobile-rx", "mobile-tx"), 2000):
        parser.add_argument(f"--{end}", default=f"tcp://127.0.0.1:{port}", metavar="ENDPOINT")
    parser.add_argument("--delay-chips", type=int, default=40, help="each way (40)")
    parser.add_argument("--echo-chips", type=int, default=3, help="after the first path (3)")
    parser.add_argument("--echo-db", type=float, default=-6, help="against the first path (-6)")
    parser.add_argument("--offset-hz", type=float, default=200, help="each way (200)")
    settings = parser.parse_args()

    # Before GNU Radio starts its threads, so that only sigwait() gets them.
    stops = {signal.SIGINT, signal.SIGTERM}
    signal.pthread_sigmask(signal.SIG_BLOCK, stops)
    graph = gr.top_block()
    links = (settings.cell_tx, settings.mobile_rx), (settings.mobile_tx, settings.cell_rx)
    for source, sink in links:
        chain = [zeromq.req_source(gr.sizeof_gr_complex, 1, source), *path(settings)]
        for block in chain:
            block.set_min_output_buffer(BUFFER_SAMPLES)
        graph.connect(*chain, zeromq.rep_sink(gr.sizeof_gr_complex, 1, sink))
    graph.start()
    signal.sigwait(stops)
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    main()
