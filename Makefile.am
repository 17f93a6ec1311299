AM_CPPFLAGS = -I$(top_srcdir) -D_GNU_SOURCE $(DEPS_CFLAGS)
# Contraction would fuse a * b + c on some machines only, and counters must not depend on that.
# Without errno, sqrtf() can be one instruction for a whole vector.
AM_CFLAGS = -std=gnu11 -pthread -ffp-contract=off -fno-math-errno -Wall -Wextra $(WERROR)
STRICT_CFLAGS = $(AM_CFLAGS) -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	-Wformat=2 -Wcast-qual -Wwrite-strings -Wundef -Wvla
AM_LDFLAGS = -Wl,--as-needed
ARFLAGS = cr

# libengines.a does no I/O; libsupport.a is what the programs share around it.
noinst_LIBRARIES = libsupport.a libengines.a
libengines_a_SOURCES =
libengines_a_CFLAGS = $(STRICT_CFLAGS)
libsupport_a_SOURCES =
libsupport_a_CFLAGS = $(STRICT_CFLAGS)
PROGRAM_LIBS = libsupport.a libengines.a $(DEPS_LIBS) -lm

bin_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
CLEANFILES =
EXTRA_DIST = CHANGELOG.md LICENSE README.md run docs

include engines/air/local.mk
include engines/base/local.mk
include engines/call/local.mk
include engines/cell/local.mk
include engines/channel/local.mk
include engines/codec/local.mk
include engines/conform/local.mk
include engines/dsp/local.mk
include engines/iq/local.mk
include engines/link/local.mk
include engines/measure/local.mk
include engines/mobile/local.mk
include engines/phy/local.mk
include engines/phy/is95/local.mk
include engines/phy/gmr1/local.mk
include engines/phy/gsm/local.mk
include engines/run/local.mk
include engines/scan/local.mk
include engines/service/local.mk
include engines/setup/local.mk
include engines/study/local.mk
include engines/transport/local.mk
include proto/local.mk
include config/local.mk
include storage/local.mk
include daemon/common/local.mk
include daemon/study/local.mk
include daemon/core/local.mk
include daemon/scpi/local.mk
include daemon/bsc/local.mk
include daemon/cli/local.mk
include daemon/peer/local.mk
include debian/local.mk
include docs/local.mk
include systemd/local.mk
include tests/bench/local.mk
include tests/fuzz/local.mk
include tests/lint/local.mk
include tests/install/local.mk
include tests/system/local.mk
include tests/unit/local.mk
