#!/usr/bin/env bash
# The package's life on a machine without systemd.
# shellcheck source=/dev/null
. /test/common.sh

stored_runs() {
	tbsc --db /var/lib/tbsc/history.db --json history
}

apt-get update -qq
install_packages /test/tbsc.deb
tbsc run --local --ebnt 3
getent passwd tbsc
ok "the package installs with its dependencies alone, and measures"

install_packages jq
main_job /usr /etc/tbsc/tbscd.yaml
ok "a plan, and a call at each level"

install_packages man-db bash-completion
for page in tbsc tbsc-peer tbscd tbscd.yaml; do
	says 'SEE ALSO' man "$page"
done
# shellcheck disable=SC2016 # for the inner shell
says --ebnt bash -c '. /usr/share/bash-completion/bash_completion
	_completion_loader tbsc
	COMP_WORDS=(tbsc run --eb) COMP_CWORD=2 COMP_LINE="tbsc run --eb" COMP_POINT=13
	_tbsc && echo "${COMPREPLY[@]}"'
ok "man and bash find the pages and the completion"

before=$(stored_runs)
[[ $before ]]
echo 'max-calls: 7' >>/etc/tbsc/tbscd.yaml
make_newer_package
install_packages /test/newer.deb
says +newer dpkg-query --show tbsc
[[ $(stored_runs) == "$before" ]]
grep -qx 'max-calls: 7' /etc/tbsc/tbscd.yaml
ok "an upgrade keeps the history and an edited configuration"

for action in remove purge; do
	apt-get "$action" -qq tbsc
	not test -e /usr/bin/tbsc
	install_packages /test/tbsc.deb
	[[ $(stored_runs) == "$before" ]]
	ok "apt-get $action keeps the history"
done
