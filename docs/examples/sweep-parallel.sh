#!/bin/sh
# Measures a sweep in shards with GNU parallel, and merges them into FOLDER/all.db.
#
#   sweep-parallel.sh 8 results --seed 1 --ebnt 0:4:0.5 --frames 1e6
#
# For other machines that share FOLDER and have tbsc, set PARALLEL='--sshloginfile FILE --wd .'.
# After an interruption, the same command measures only what is missing.
set -eu
usage='usage: sweep-parallel.sh SHARDS FOLDER --seed N RUN-OPTION...'
shards=${1:?$usage}
folder=${2:?$usage}
shift 2

mkdir -p "$folder"
seq "$shards" | parallel --quote \
	tbsc sweep --local --threads 1 --shard "{}/$shards" --db "$folder/shard-{}.db" "$@" >/dev/null
tbsc --db "$folder/all.db" db merge "$folder"/shard-*.db
