#!/bin/sh
# Runs a nightly plan for three builds of a peer, and writes FOLDER/report.html.
#
#   nightly.sh config/plans/nightly.yaml results
#
# tbsc-peer stands in for the builds, and the third has a bug that loses one frame in 256.
# Further words are run options, and win over the plan's.
set -eu
usage='usage: nightly.sh PLAN FOLDER [RUN-OPTION...]'
plan=${1:?$usage}
folder=${2:?$usage}
shift 2

mkdir -p "$folder"
folder=$(cd "$folder" && pwd)
export TBSC_SOCKET="$folder/control.sock"
cat >"$folder/tbscd.yaml" <<EOF
listen: 127.0.0.1:0
control: $TBSC_SOCKET
database: $folder/lab.db
EOF
tbscd -c "$folder/tbscd.yaml" 2>"$folder/tbscd.log" &
daemon=$!
peers=
trap 'kill $peers $daemon; wait' EXIT
until tbsc status >/dev/null 2>&1; do
	kill -0 $daemon
	sleep 0.1
done
listen=$(tbsc status --json | sed 's/.*"listen":"\([^"]*\)".*/\1/')

await_peers() {
	until [ "$(tbsc peers --json | grep -c esn)" = "$1" ]; do
		kill -0 $peers $daemon
		sleep 0.1
	done
}

for build in 1.0 1.1 1.2; do
	fault=
	[ $build != 1.2 ] || fault=--fault=miscount
	tbsc-peer --bsc "$listen" --level symbols $fault 2>>"$folder/peer.log" &
	peers=$!
	await_peers 1
	tbsc plan "$plan" --tag build=$build --junit "$folder/$build.xml" "$@" ||
		echo "build $build: exit status $?"
	kill $peers
	wait $peers
	peers=
	await_peers 0
done
tbsc report --output "$folder/report.html"
