# Has the receiver got worse? The limits come from tbsc's own decoder in white noise, not from a
# standard. docs/validation.md has the measurements.
name: Receiver regression
defaults:
  clock: fast
  seed: 1
  mode: full

tests:
  # Each limit is 0.12 to 0.16 dB above the measured level, so a loss of 0.3 dB fails.
  - name: RC1 forward sensitivity
    search: {rc: 1, link: forward, target-fer: 1%, ebnt: "0:6", max-ebnt: 2.6}
  - name: RC1 reverse sensitivity
    search: {rc: 1, link: reverse, target-fer: 1%, ebnt: "0:6", max-ebnt: 2.35}
  - name: RC2 forward sensitivity
    search: {rc: 2, link: forward, target-fer: 1%, ebnt: "0:6", max-ebnt: 3.75}
  - name: RC2 reverse sensitivity
    search: {rc: 2, link: reverse, target-fer: 1%, ebnt: "0:6", max-ebnt: 2.8}

  # At these levels full rate loses about 1 %, and shorter frames must lose fewer.
  - name: RC1 lower rates
    sweep: {rc: 1, mode: [half, quarter, eighth], ebnt: 2.5, max-fer: 1%, frames: 51200}
  - name: RC2 lower rates
    sweep: {rc: 2, mode: [half, quarter, eighth], ebnt: 3.6, max-fer: 1%, frames: 51200}

  # A rate decision or a quantiser that goes wrong in a strong signal shows as a floor.
  - name: No error floor
    sweep: {rc: [1, 2], mode: variable, ebnt: [7, 20], max-fer: 0.05%, frames: 51200}
