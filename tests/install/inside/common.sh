# shellcheck shell=bash
# What the scripts that run inside a tree share.
set -Eeuo pipefail
trap 'echo "failed at line $LINENO of ${BASH_SOURCE[0]}: $BASH_COMMAND" >&2' ERR

ok() {
	echo "ok: $*"
}

# Unlike "! COMMAND", this ends a script.
not() {
	! "$@"
}

# says TEXT COMMAND...: the command succeeds and prints this text.
says() {
	local text=$1 output
	shift
	output=$("$@") || return
	[[ $output == *"$text"* ]] || {
		printf 'expected "%s" from %s, got:\n%s\n' "$text" "$*" "$output" >&2
		return 1
	}
}

eventually() {
	local deadline=$((SECONDS + 120))
	until "$@" >/dev/null 2>&1; do
		((SECONDS < deadline)) || {
			"$@"
			return
		}
		sleep 0.2
	done
}

install_packages() {
	apt-get install -qq --no-install-recommends "$@"
}

# holds FILTER ARGUMENT...: the jq filter is true of what "tbsc --json ARGUMENT..." prints.
holds() {
	local filter=$1
	shift
	says true jq "$filter" <<<"$(tbsc --json "$@" || true)"
}

# A noisy call through the daemon loses some frames, and the very ones that it does in process.
check_call() {
	local flags=(--mode full --ebnt 2.5 --seed 1 --clock fast) alone
	alone=$(tbsc --json run --local "${flags[@]}" | jq -c .counters)
	holds ".id != null and .status == \"complete\" and .audit == \"ok\" and
		.results[0].errors > 0 and .counters == $alone" run "${flags[@]}"
}

# check_level LEVEL ESN FLAG...: an emulator with those flags registers and takes a noisy call.
check_level() {
	local level=$1 esn=$2 peer
	shift 2
	tbsc-peer --level "$level" --esn "$esn" "$@" &
	peer=$!
	eventually says "$esn" tbsc peers
	holds ".id != null and .status == \"complete\" and .audit == \"ok\" and
		.options.level == \"$level\" and .results[0].fer > 0 and .results[0].fer < 0.5" \
		run --peer "$esn" --link forward --mode full --ebnt 2.5 --frames 512 --seed 1 --clock fast
	kill "$peer"
	wait "$peer"
}

# main_job PREFIX CONFIGURATION: a plan, and a call at each level, through a daemon without systemd.
main_job() {
	# The tree is on the machine's network, so the streams get a loopback address of their own.
	local folder daemon peer listen air=tcp://127.54.$((RANDOM % 256)).$((RANDOM % 254 + 1))
	folder=$(mktemp -d)
	local -x TBSC_SOCKET=$folder/control.sock
	says ok tbscd -c "$2" --check
	printf '%s\n' 'listen: 127.0.0.1:0' "control: $TBSC_SOCKET" \
		"cells: {bench: {tx: '$air:25454', rx: '$air:25455'}}" | cat "$2" - >"$folder/tbscd.yaml"
	mkdir -p /var/lib/tbsc
	tbscd -c "$folder/tbscd.yaml" &
	daemon=$!
	eventually tbsc status
	listen=$(tbsc --json status | jq -r .listen)
	tbsc-peer --bsc "$listen" &
	peer=$!
	eventually holds '.peers == 1' status
	check_call
	tbsc plan "$1/share/tbsc/plans/smoke.yaml"
	check_level symbols 0x9f000308 --bsc "$listen"
	check_level samples 0x9f000309 --rx "$air:25454" --tx "$air:25455"
	kill "$peer" "$daemon"
	wait "$peer"
	wait "$daemon"
	test -s "$1/share/tbsc/tbsc.lua"
	test -s "$1/share/doc/tbsc/CHANGELOG.md"
}

# Makes /test/newer.deb, which is the package with a higher version.
make_newer_package() {
	dpkg-deb --raw-extract /test/tbsc.deb /test/newer
	sed -i 's/^Version: .*/&+newer/' /test/newer/DEBIAN/control
	dpkg-deb -Znone --build /test/newer /test/newer.deb
}
