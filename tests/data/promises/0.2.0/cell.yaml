scpi: {listen: "127.0.0.1:5025"}
cells:
  bench:
    pilot-pn: 12
    tx: tcp://127.0.0.1:2000
    rx: tcp://127.0.0.1:2001
