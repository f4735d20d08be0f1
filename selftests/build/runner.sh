#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# suite: needs=guest-6.12 timeout=1200 slow
#
# The runner must fail whenever a suite has not proved anything.

# shellcheck source=selftests/lib/lib.sh
. "$N3AN_TOP/selftests/lib/lib.sh"

cd "$N3AN_TOP" || exit
PASS='echo 1..1; echo ok 1 fine'

# check SETTINGS BODY: run a made-up suite; set $output, $status and $last.
check()
{
	local suite=$N3AN_RESULTS/made-up/suite

	mkdir -p "${suite%/*}"
	printf '#!/bin/bash\n# suite: %s\n%s\n' "$1" "$2" >"$suite"
	chmod +x "$suite"
	status=0
	output=$(N3AN_CASE='' selftests/check --no-build \
		--results "$N3AN_RESULTS/results" "$suite" 2>&1) || status=$?
	last=${output##*$'\n'}
	echo "$output"
}

# fails SETTINGS BODY MESSAGE
fails()
{
	check "$1" "$2"
	eq "$status" 1
	contains "$output" "$3"
	contains "$last" ", 1 failed, "
}

cases_are_counted()
{
	check kernels=host 'echo 1..4; echo ok 1 a; echo "ok 2 b # SKIP why"
		echo not ok 3 c; echo ok 4 d'
	eq "$status" 1
	eq "$last" "2 passed, 1 failed, 1 skipped"
}

silent_suite_fails()
{
	fails kernels=host true "the suite ran nothing"
}

wholly_skipped_suite_fails()
{
	fails kernels=host 'echo 1..1; echo "ok 1 a # SKIP"' "the suite ran nothing"
}

short_suite_fails()
{
	fails kernels=host 'echo 1..2; echo ok 1 a' "1 results for a plan of 2"
}

bad_exit_status_fails()
{
	fails kernels=host "$PASS; exit 3" "exit status 3"
}

hang_on_the_host_fails()
{
	fails "kernels=host timeout=1" "sleep 600" "hung: no end after 1 s"
}

mistaken_setting_is_refused()
{
	check kernels=5.4 "$PASS"
	eq "$status" 2
	contains "$output" 'bad setting "kernels=5.4"'
}

python_helpers_report_every_end()
{
	fails kernels=host 'exec python3 - <<END
from lib import ktap
def skips(): raise ktap.Skip("why")
def undone():
    ktap.defer(print, "# undone")
    ktap.eq(1, 2)
ktap.add("passes", ktap.eq, 1, 1)
ktap.case(skips)
ktap.case(undone)
ktap.main()
END' "# undone"
	eq "$last" "1 passed, 1 failed, 1 skipped"
}

shell_helpers_report_every_end()
{
	fails kernels=host '. selftests/lib/lib.sh
		passes() { true; }
		skips() { skip why; }
		stops() { defer echo undone; (exit 4); true; }
		ktap_main passes skips stops' "# undone"
	eq "$last" "1 passed, 1 failed, 1 skipped"
}

guest_is_sealed()
{
	# shellcheck disable=SC2016
	check kernels=6.12 'set -e
		test "$(ls /sys/class/net)" = lo
		touch "$N3AN_TOP/build/from-guest" "$N3AN_RESULTS/from-guest"
		'"$PASS"
	eq "$last" "1 passed, 0 failed, 0 skipped"
	test ! -e build/from-guest
	test -e "$N3AN_RESULTS/results/6.12/made-up/suite/from-guest"
}

# A daemon's log is followed while it is still open.
results_are_coherent()
{
	# shellcheck disable=SC2016
	check kernels=6.12 'set -e
		exec 3>"$N3AN_RESULTS/log"
		for word in first second; do
			echo $word >&3
			grep -q $word "$N3AN_RESULTS/log"
		done
		'"$PASS"
	eq "$last" "1 passed, 0 failed, 0 skipped"
}

terminal_reaches_the_guest()
{
	/usr/bin/python3 - <<-'END'
		import os, pty
		child, terminal = pty.fork()
		if not child:
		    os.execl("selftests/run", "run", "--timeout=300",
		             "--results", os.environ["N3AN_RESULTS"] + "/terminal")
		def expect(text, seen=b""):
		    while text not in seen:
		        seen += os.read(terminal, 100)
		expect(b"# ")
		os.write(terminal, b"sh -c 'echo $((6 * 7)); exec sleep 6000'\r")
		expect(b"42")
		os.write(terminal, b"\x03")
		expect(b"# ")
		os.write(terminal, b"exit 7\r")
		assert os.waitstatus_to_exitcode(os.wait()[1]) == 7
	END
}

kernel_warning_fails()
{
	local module=$N3AN_RESULTS/warn

	mkdir "$module"
	echo 'obj-m := warn.o' >"$module/Kbuild"
	cat >"$module/warn.c" <<-END
		#include <linux/module.h>
		static int warn(void) { WARN_ON(1); return 0; }
		module_init(warn);
		MODULE_LICENSE("GPL");
	END
	make -s -C "$(selftests/vm/cache kernel 6.12)/build" M="$module" modules
	fails kernels=6.12 "$PASS; insmod '$module/warn.ko'" "the kernel complained"
	contains "$output" "warn.c:2"
}

# Not all that a kernel reports makes it panic.
kernel_report_fails()
{
	fails kernels=6.12 "$PASS; echo 'BUG: made up' >/dev/kmsg" "BUG: made up"
}

hang_fails_with_the_log()
{
	local boot=$SECONDS

	# The limit must leave time to boot, however slow this host is.
	check kernels=6.12 "$PASS"
	fails "kernels=6.12 timeout=$((2 * (SECONDS - boot) + 10))" \
		"$PASS; echo last words >/dev/kmsg; sleep 6000" "the guest hung"
	contains "$output" "last words"
	contains "$output" "sleep 6000"
}

# The guest stands in for a host that can load modules.
running_kernel_is_used_on_request()
{
	local inner=$N3AN_RESULTS/inner

	cat >"$inner" <<-'END'
		#!/bin/sh -e
		test "$N3AN_KERNEL" = running
		n3an link add probe0 role ue
		echo 1..1; echo ok 1 loaded
		test -z "$N3AN_WARN" || echo 'WARNING: made up' >/dev/kmsg
	END
	chmod +x "$inner"
	check kernels=6.12 ". selftests/lib/lib.sh
		rm -rf build/modules/running
		ln -s 6.12 build/modules/running
		nested() { selftests/check --no-build --kernel running '$inner'; }
		passes() { nested; test ! -e /sys/module/n3an; }
		warns() { contains \"\$(N3AN_WARN=1 nested)\" 'kernel complained'; }
		ktap_main passes warns"
	contains "$output" "ok 1 passes"$'\n'"ok 2 warns"
	[[ $output != *"not ok"* ]]
}

# As root, give up all that makes root special.
needs_no_privilege()
{
	local drop=()

	((EUID)) || drop=(setpriv --bounding-set=-all --inh-caps=-all
			  "--securebits=+noroot,+noroot_locked")
	eq "$("${drop[@]}" selftests/run --results "$N3AN_RESULTS/plain" \
		--timeout 300 sh -c 'modprobe esp4 && id -u')" 0
}

ktap_main cases_are_counted silent_suite_fails wholly_skipped_suite_fails \
	short_suite_fails bad_exit_status_fails hang_on_the_host_fails \
	mistaken_setting_is_refused python_helpers_report_every_end \
	shell_helpers_report_every_end guest_is_sealed results_are_coherent \
	terminal_reaches_the_guest kernel_warning_fails kernel_report_fails \
	hang_fails_with_the_log running_kernel_is_used_on_request needs_no_privilege
