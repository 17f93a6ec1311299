defaults: {mode: full, seed: 1}
tests:
  - name: Levels
    run: {frames: 512}
    rows: [{ebnt: 4, max-fer: 5%}, {ebnt: 5, max: {fer: 2%}}]
  - name: Conformance
    conform: {case: mso-copy}
  - name: Curve
    sweep: {ebnt: [2, 3], frames: 512, mode: variable}
  - name: No worse
    compare: {a: "last:build"}
