# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# What the shell suites share. A case is a function that runs in a subshell
# under "set -e"; its output is shown only if it fails.

KSFT_SKIP=4

fail()
{
	echo "$*" >&2
	exit 1
}

skip()
{
	echo "SKIP $*"
	exit $KSFT_SKIP
}

# eq GOT EXPECTED
eq()
{
	[[ $1 == "$2" ]] || fail "got '$1', expected '$2'"
}

# contains WHOLE PART
contains()
{
	[[ $1 == *"$2"* ]] || fail "'$2' is not in '$1'"
}

# defer COMMAND...: run it when the case ends, last first.
defer()
{
	deferred="$(printf '%q ' "$@"); ${deferred-}"
}

# wait_for COMMAND...: until it succeeds, for at most $DEADLINE seconds.
wait_for()
{
	local end=$((SECONDS + ${DEADLINE:-60}))

	until "$@"; do
		((SECONDS < end)) || fail "timed out waiting for: $*"
		sleep 0.1
	done
}

# netns_add NAME: a namespace that lasts as long as the case.
netns_add()
{
	ip netns add "$1"
	defer ip netns del "$1"
	ip -n "$1" link set lo up
}

# ktap_main CASE...: run all, or those that $N3AN_CASE matches, and exit.
ktap_main()
{
	local name log number=0 status=0

	log=$(mktemp)
	echo "KTAP version 1"
	for name; do
		[[ $name =~ ${N3AN_CASE:-.} ]] || continue
		number=$((number + 1))
		set +e
		(
			deferred=
			trap 'set +e; eval "$deferred"' EXIT
			trap 'echo "line $LINENO failed: $BASH_COMMAND" >&2' ERR
			set -eE
			"$name"
		) >"$log" 2>&1
		# Any command may exit with the status of a skip.
		case $?,$(tail -n 1 "$log") in
		0,*)
			echo "ok $number $name"
			continue
			;;
		"$KSFT_SKIP,SKIP "*)
			echo "ok $number $name # $(tail -n 1 "$log")"
			continue
			;;
		esac
		awk '{ print "# " $0 }' "$log"
		echo "not ok $number $name"
		status=1
	done
	echo "1..$number"
	rm -f "$log"
	exit $status
}
