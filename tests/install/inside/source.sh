#!/usr/bin/env bash
# source.sh PART: building from the source, with the commands of the README and docs/daemon.md.
# shellcheck source=/dev/null
. /test/common.sh

unpack() {
	tar -xzf /test/tbsc.tar.gz -C /root
	cd /root/tbsc-* || exit
}

as_user() {
	runuser --login engineer --command "cd tbsc && $1"
}

clone_as_user() {
	apt-get update -qq
	install_packages git sudo
	useradd --create-home --shell /bin/bash engineer
	echo 'engineer ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/engineer
	runuser --login engineer --command 'git clone --quiet /test/tbsc.bundle tbsc'
}

check_installed() {
	install_packages jq
	main_job /usr/local /usr/local/etc/tbsc/tbscd.yaml
	test -s /usr/local/share/man/man1/tbsc.1
}

case $1 in
tarball)
	unpack
	apt-get update -qq
	install_packages gcc libc6-dev make pkg-config libevent-dev libyaml-dev libsqlite3-dev \
		libsystemd-dev libjansson-dev libzmq3-dev libsndfile1-dev libarchive-dev nettle-dev
	./configure
	make -j"$(nproc)"
	make install
	check_installed
	ok "the tarball builds without autotools, installs and makes a call at each level"
	;;
clone)
	clone_as_user
	says complete as_user './run demo'
	ok "./run demo in a clone, as a user with sudo"
	as_user './run build && sudo make -C build install'
	as_user 'git status --porcelain && find . -user root' | not grep .
	check_installed
	ok "make install from the clone makes a call at each level"
	as_user 'sudo make -C build uninstall'
	find /usr/local -path '*tbsc*' ! -type d | not grep .
	test -s /var/lib/tbsc/history.db
	ok "make uninstall leaves the history, and no other file"
	;;
test-user)
	clone_as_user
	as_user './run test'
	ok "./run test in a clone, as a user with sudo"
	;;
test-root)
	unpack
	says complete ./run demo
	./run test
	ok "./run demo and ./run test in the tarball, as root"
	;;
esac
