#!/usr/bin/env bash
# units.sh package|source: the installed units under systemd, on a network of their own.
# shellcheck source=/dev/null
. /test/common.sh
trap '(($? == 0)) || journalctl --no-pager --lines=25' EXIT

ESN=0x9f000307
PEER=tbsc-peer@$ESN.service
CONFIGURATION=/etc/tbsc/tbscd.yaml

property() {
	systemctl show --value --property="$2" "$1"
}

is() {
	[[ $(property "$1" ActiveState) == "$2" ]]
}

status_says() {
	eventually says "$1" property tbscd StatusText
}

drop_in() {
	mkdir -p "/etc/systemd/system/$1.d"
	printf '%s\n' "${@:2}" >"/etc/systemd/system/$1.d/test.conf"
	systemctl daemon-reload
}

# Prints the run's id.
start_long_call() {
	eventually holds '.peers == 1' status
	tbsc --json run --detach --duration 1h | jq .id
}

check_units() {
	local unit
	systemd-analyze verify --man=no --recursive-errors=no tbscd.{service,socket} "$PEER" \
		tbsc-peers.target tbsc-nightly.{service,timer} 2>&1 | not grep .
	for unit in tbscd.service "$PEER" tbsc-nightly.service; do
		systemd-analyze security --threshold=20 "$unit" >/test/exposure
		ok "$(grep -o 'exposure level.*: [0-9.]*' /test/exposure)"
	done
}

check_start() {
	is tbscd active
	is tbsc-nightly.timer inactive
	systemctl enable --now "$PEER"
	status_says '1 mobile and 0 calls'
	check_call
	[[ $(stat -c %U "/proc/$(property tbscd MainPID)") == tbsc ]]
	id=$(tbsc --json history --limit 1 | jq .id)
	eventually says complete journalctl --unit=tbscd "TBSC_RUN=$id" "TBSC_ESN=$ESN"
	eventually says registered journalctl --unit="$PEER" "TBSC_ESN=$ESN"
	ok "start, an emulator, a call, the status line and the journal's fields"
}

check_group() {
	useradd member --groups tbsc
	useradd stranger
	runuser -u member -- tbsc status
	says complete runuser -u member -- tbsc --db /var/lib/tbsc/history.db history
	not runuser -u stranger -- tbsc status
	not runuser -u stranger -- ls /var/lib/tbsc
	ok "the group may use the socket and read the history, and nobody else"
}

check_reload() {
	local daemon
	id=$(start_long_call)
	daemon=$(property tbscd MainPID)
	cp "$CONFIGURATION" /test/tbscd.yaml
	printf '%s\n' 'max-calls: 7' 'threads: 77' >>"$CONFIGURATION"
	systemctl reload tbscd
	holds '.max_calls == 7' status
	status_says '1 call on 127.0.0.1:5454; a restart is needed for threads'
	echo 'max-cals: 8' >>"$CONFIGURATION"
	not systemctl reload tbscd
	holds '.max_calls == 7' status
	eventually says 'did you mean' journalctl --unit=tbscd
	cp /test/tbscd.yaml "$CONFIGURATION"
	systemctl kill --signal=HUP --kill-whom=main tbscd
	eventually holds '.max_calls == 4096' status
	[[ $(property tbscd MainPID) == "$daemon" ]]
	holds '.status == "running"' show "$id"
	ok "a reload, a refused one and SIGHUP, with a call going on"

	systemctl stop tbscd
	[[ $(property tbscd Result) == success ]]
	is tbscd inactive
	says interrupted runuser -u member -- tbsc --db /var/lib/tbsc/history.db history
	holds '.status == "interrupted"' show "$id"
	is tbscd active
	ok "a stop stores the call, and the next command starts the daemon through its socket"
}

check_watchdog() {
	local daemon
	drop_in tbscd.service '[Service]' WatchdogSec=5 LimitCORE=0
	systemctl restart tbscd
	id=$(start_long_call)
	daemon=$(property tbscd MainPID)
	sleep 11
	[[ $(property tbscd MainPID) == "$daemon" ]]
	kill -s STOP "$daemon"
	eventually says 1 property tbscd NRestarts
	eventually says 'Watchdog timeout' journalctl --unit=tbscd
	eventually holds '.peers == 1' status
	holds '.status == "interrupted"' show "$id"
	check_call
	rm -r /etc/systemd/system/tbscd.service.d
	systemctl daemon-reload
	ok "the watchdog leaves a busy daemon alone and restarts a hung one"
}

check_bad_start() {
	echo 'max-cals: 8' >>"$CONFIGURATION"
	not systemctl restart tbscd
	is tbscd failed
	status_says 'did you mean'
	for _ in {1..30}; do
		not tbsc status
	done
	# A client that connects as the daemon exits is only disconnected.
	eventually says 'did you mean' sh -c '! tbsc status 2>&1'
	is tbscd.socket active
	cp /test/tbscd.yaml "$CONFIGURATION"
	eventually holds '.peers == 1' status
	ok "a bad configuration fails the start and says why, and a mended one starts"
}

check_timer() {
	says 04:00:00 property tbsc-nightly.timer TimersCalendar
	drop_in tbsc-nightly.timer '[Timer]' OnActiveSec=1 AccuracySec=1
	systemctl enable --now tbsc-nightly.timer
	eventually is tbsc-nightly activating
	while is tbsc-nightly activating; do
		sleep 1
	done
	[[ $(property tbsc-nightly Result) == success ]]
	grep -q 'failures="0"' /var/lib/tbsc/nightly.xml
	holds '.status == "complete"' history --tag schedule=nightly --limit 1
	rm -r /etc/systemd/system/tbsc-nightly.timer.d
	systemctl daemon-reload
	ok "the timer runs the plan, which passes and leaves its JUnit XML"
}

check_upgrade_and_removal() {
	local before daemon peer unit
	before=$(tbsc --json history) daemon=$(property tbscd MainPID) peer=$(property "$PEER" MainPID)
	make_newer_package
	install_packages /test/newer.deb
	eventually holds '.peers == 1' status
	[[ $(property tbscd MainPID) != "$daemon" && $(property "$PEER" MainPID) != "$peer" ]]
	[[ $(tbsc --json history) == "$before" ]]
	ok "an upgrade restarts the daemon and the emulators, and keeps the history"

	apt-get purge -qq tbsc
	for unit in tbscd tbscd.socket "$PEER" tbsc-nightly.timer; do
		eventually is "$unit" inactive
	done
	not test -e /run/tbsc/control.sock
	install_packages /test/tbsc.deb
	[[ $(tbsc --json history) == "$before" ]]
	ok "a purge stops every unit, and the history is there for the next install"
}

if [[ $1 == package ]]; then
	install_packages /test/tbsc.deb
	check_units
	check_start
	check_group
	check_reload
	check_watchdog
	check_bad_start
	check_timer
	check_upgrade_and_removal
else
	systemd-sysusers
	systemctl daemon-reload
	systemctl enable --now tbscd
	check_units
	check_start
	systemctl reload tbscd
fi
