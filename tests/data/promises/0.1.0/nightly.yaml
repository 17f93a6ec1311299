name: Nightly
defaults: {mode: full, clock: fast, tag: {bench: 2}}
tests:
  - name: Clean link
    run: {max-fer: 0.5%}
  - name: Both rate sets
    sweep: {rc: [1, 2], ebnt: "5:6:1", max-fer: 1%}
  - name: Sensitivity
    search: {target-fer: 1%, max-ebnt: 2.7}
