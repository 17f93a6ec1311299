# Does the mobile take a call, and are its counters right? Takes about a second.
name: Smoke
defaults:
  clock: fast
  seed: 1
  frames: 4096

tests:
  - name: No noise
    sweep: {rc: [1, 2], max-fer: 0.5%}

  - name: Fixed rates
    sweep: {mode: [full, half, quarter, eighth], max-fer: 1%}

  # One frame in 100 is wiped, so the audit has erasures to check.
  - name: Erased frames
    run: {erase-every: 100, max-fer: 2%, rule: fixed}

  # 1.5 dB above the level at which RC1's forward link loses 1 % at full rate.
  - name: Noise
    run: {mode: full, ebnt: 4, max-fer: 1%}
