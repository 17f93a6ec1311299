## The configuration of tbscd. Check it with: tbscd -c FILE --check
## Apply it with: tbsc reload. It names any key that needs a restart.
## Every key is optional. A line with one # is a setting: remove the # to use it.
## Down to "threads", the settings show the built-in values.

## The UDP address that peers register with. "[::]:5454" takes IPv4 and IPv6 on every interface.
#listen: "127.0.0.1:5454"

## Who may register. Widen this too when you widen "listen".
#allow: ["127.0.0.0/8", "::1"]

## The socket that tbsc talks to. Under systemd, tbscd.socket takes its place.
#control: /run/tbsc/control.sock

## The history, in SQLite.
#database: /var/lib/tbsc/history.db

## Calls at one time; further ones are refused.
#max-calls: 4096

## A run is interrupted when its peer makes no progress for this long.
#peer-timeout: 5s

## Workers for the PHY; 0 is one for each core.
#threads: 0

## Where Prometheus finds /metrics. They are off unless this is given.
#metrics: "127.0.0.1:9454"

## Where scripts for a Keysight 8960 connect, from the addresses in "allow". It is off unless given.
#scpi: {listen: "127.0.0.1:5025"}

## Cells that send and take live samples over ZeroMQ. There are none unless they are given.
#cells:
#  bench: {sid: 4107, nid: 1, pilot-pn: 12, tx: "tcp://127.0.0.1:2000", rx: "tcp://127.0.0.1:2001"}

## Run options for every run that does not give its own. "tbsc run --help" lists them.
#defaults:
#  rc: 1
#  frames: 10240

## Named sets of run options: tbsc run --profile rc2-weak
#profiles:
#  rc2-weak: {rc: 2, ebnt: 2.5, max-fer: 1%}
#  quick: {clock: fast, duration: 1m}
