AC_INIT([tbsc], [0.2.0])
AC_CONFIG_SRCDIR([engines/base/air.h])
AC_CONFIG_AUX_DIR([.build-aux])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Werror])
AM_SILENT_RULES([yes])

AC_PROG_CC
# For the benchmarks alone: configure goes on if there is none.
AC_PROG_CXX
AM_PROG_AR
AC_PROG_RANLIB

# time_t keeps the system's size, because libevent's interface has struct timeval in it.
AC_SYS_LARGEFILE

# The x87 unit of an i386 keeps more bits than a double has, so a seed would give other counters.
AC_DEFUN([TBSC_IF_EXCESS_PRECISION],
	[AC_COMPILE_IFELSE([AC_LANG_PROGRAM([#include <float.h>],
		[_Static_assert(FLT_EVAL_METHOD == 0, "excess precision");])], [], [$1])])
TBSC_IF_EXCESS_PRECISION([CC="$CC -msse2 -mfpmath=sse"])
TBSC_IF_EXCESS_PRECISION([AC_MSG_ERROR([the compiler must round each result to its own type])])

for function in getrandom recvmmsg tdestroy twalk_r; do
	AC_CHECK_FUNC([$function], [],
		[AC_MSG_ERROR([the C library lacks $function; tbsc needs glibc 2.30 or later])])
done
PKG_CHECK_MODULES([DEPS], [libevent_core >= 2.1.12 libevent_extra >= 2.1.12
	yaml-0.1 >= 0.2.2 sqlite3 >= 3.38 libsystemd >= 209 jansson >= 2.13
	libzmq >= 4.2 sndfile >= 1.0.28 libarchive >= 3.3 nettle >= 3.4])
AC_ARG_WITH([soapysdr], [AS_HELP_STRING([--without-soapysdr], [leave out software radios])],
	[], [with_soapysdr=check])
AS_IF([test "$with_soapysdr" != no],
	[PKG_CHECK_MODULES([SOAPYSDR], [SoapySDR >= 0.8], [with_soapysdr=yes],
		[AS_IF([test "$with_soapysdr" = yes], [AC_MSG_ERROR([$SOAPYSDR_PKG_ERRORS])])])])
DEPS_CFLAGS="$DEPS_CFLAGS $SOAPYSDR_CFLAGS"
DEPS_LIBS="$DEPS_LIBS $SOAPYSDR_LIBS"
AM_CONDITIONAL([SOAPYSDR], [test "$with_soapysdr" = yes])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [],
	[AC_MSG_WARN([cmocka is missing, so "make check" will not build])])
AC_PATH_PROGS([PYTEST], [pytest-3 pytest], [pytest])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [WERROR=-Werror])
# Bounded 64-bit counts go into size_t without casts, which only a 32-bit compiler remarks on.
AC_COMPILE_IFELSE([AC_LANG_PROGRAM([], [_Static_assert(sizeof(void *) == 8, "32 bits");])], [],
	[WERROR="$WERROR -Wno-error=conversion -Wno-error=sign-conversion"])
AC_SUBST([WERROR])

AC_ARG_WITH([systemdsystemunitdir],
	[AS_HELP_STRING([--with-systemdsystemunitdir=DIR], [where units go (PREFIX/lib/systemd/system)])],
	[], [with_systemdsystemunitdir='${prefix}/lib/systemd/system'])
AC_SUBST([systemdsystemunitdir], [$with_systemdsystemunitdir])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
