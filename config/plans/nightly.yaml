# A decoder's nightly, for a peer at level symbols. Give it the build: --tag build=1.4
# The limits are not a standard's. tbsc's own decoder loses 1 % at 2.48 dB.
name: Nightly
defaults: {peer: 0x9f000307, level: symbols, clock: fast, seed: 1, link: forward, mode: full}

tests:
  - name: Sensitivity
    search: {target-fer: 1%, ebnt: "0:6", tolerance: 0.1, max: {ebnt: 2.9}}

  - name: Loss
    sweep: {ebnt: "2:3.25:0.25", frames: 10240, max: {loss: 0.4}}

  - name: White noise
    run: {ior-ioc: -1}
    rows:
      - {ec-ior: -17.5, max-fer: 3%}
      - {ec-ior: -17, max-fer: 1%}
      - {ec-ior: -16.5, max-fer: 0.5%}

  - name: Conformance
    conform: {service: mso}

  # With the same seed both builds meet the same noise, so a small change shows.
  - name: No worse than the last build
    compare: {a: "last:build", max-shift: 0.1}
