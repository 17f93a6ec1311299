listen: "[::]:5454"
allow: [192.168.1.0/24, "::1"]
database: /srv/lab/history.db
defaults: {rc: 1, frames: 10240}
profiles:                          # tbsc run --profile rc2-weak
  rc2-weak: {rc: 2, ebnt: 2.5, max-fer: 1%}
