#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# suite: needs=man timeout=1200 slow
#
# "make install" and DKMS, into scratch directories.

# shellcheck source=selftests/lib/lib.sh
. "$N3AN_TOP/selftests/lib/lib.sh"

cd "$N3AN_TOP" || exit
KERNEL_DIR=$(selftests/vm/cache kernel 6.1) || exit
RELEASE=$(<"$KERNEL_DIR/release")
STAGE=$N3AN_RESULTS/stage
PREFIX=$STAGE/opt/n3an

# What a clone of this work would hold.
copy_sources()
{
	mkdir "$1"
	tar -c --exclude=./build --exclude=./.git . | tar -x -C "$1"
}

install_honours_its_variables()
{
	local file

	make -s install DESTDIR="$STAGE" PREFIX=/opt/n3an KDIR="$KERNEL_DIR/build"
	for file in bin/n3an{,-ue,-gw} lib/{libn3an.so{,.0},ip/link_n3an.so} \
		    include/{lib,}n3an.h share/man/man8/n3an.8 \
		    share/doc/n3an/examples/epdg.yaml; do
		test -s "$PREFIX/$file"
	done
	for file in n3an n3an_gtp; do
		contains "$(modinfo -F vermagic \
			"$STAGE/lib/modules/$RELEASE/updates/$file.ko")" "$RELEASE"
	done
	eq "$(cd "$STAGE" && echo * opt/*)" "lib opt opt/n3an"
}

installed_programs_use_the_installed_library()
{
	local program

	for program in n3an n3an-ue n3an-gw; do
		contains "$(ldd "$PREFIX/bin/$program")" "=> $PREFIX/"
	done
	contains "$("$PREFIX/bin/n3an" help 2>&1)" session
}

programs_are_hardened()
{
	local program elf

	for program in n3an n3an-ue n3an-gw; do
		elf=$(readelf -Wdl --dyn-syms "$PREFIX/bin/$program")
		contains "$elf" "NOW PIE"
		contains "$elf" GNU_RELRO
		contains "$elf" __stack_chk_fail
	done
}

pkg_config_names_the_prefix_not_the_stage()
{
	contains "$(PKG_CONFIG_PATH=$PREFIX/lib/pkgconfig pkg-config --cflags \
		--libs libn3an)" "-I/opt/n3an/include -L/opt/n3an/lib -ln3an"
}

missing_headers_are_explained()
{
	contains "$(make -s modules KDIR=/nonexistent 2>&1)" \
		"No kernel headers in /nonexistent"
}

module_warning_fails_the_checks()
{
	local clone=$N3AN_RESULTS/warning sources output

	copy_sources "$clone"
	defer rm -rf "$clone"
	# Only W=1 warns of this.
	for sources in "$clone"/kernel/*.c; do
		echo 'static const int spare;' >>"$sources"
	done
	if output=$(make -s -C "$clone" modules KERNEL=6.1 2>&1); then
		fail "built in spite of: $output"
	fi
	contains "$output" "-Werror=unused-const-variable"
}

dkms_builds_from_a_clone()
{
	local root=$N3AN_RESULTS/dkms overlay module

	overlay=$(selftests/vm/cache overlay selftests/build)
	mkdir -p "$root"/{state,src,modules}
	defer rm -rf "$root"
	copy_sources "$root/clone"
	"$overlay/usr/sbin/dkms" build "$root/clone" -k "$RELEASE" \
		--kernelsourcedir "$KERNEL_DIR/build" --dkmstree "$root/state" \
		--sourcetree "$root/src" --installtree "$root/modules"
	for module in n3an n3an_gtp; do
		eq "$(modinfo -F name "$root"/state/n3an/*/"$RELEASE"/*/module/"$module".ko*)" \
			"$module"
	done
}

ktap_main install_honours_its_variables \
	installed_programs_use_the_installed_library programs_are_hardened \
	pkg_config_names_the_prefix_not_the_stage missing_headers_are_explained \
	module_warning_fails_the_checks dkms_builds_from_a_clone
