# SPDX-License-Identifier: GPL-2.0-or-later
#
# The targets that run things. Documentation/testing.rst describes them.

# One more than there are processors, since suites spend time waiting.
JOBS ?= $(shell expr $$(nproc) + 1)
ONE_KERNEL := $(or $(firstword $(KERNEL)),6.12)
CHECK = N3AN_CASE='$(CASE)' selftests/check --jobs $(JOBS)
RUN = selftests/run --kernel $(ONE_KERNEL) --results $(B)/results/$@ \
	$(OVERLAY:%=--overlay selftests/%)
# Packages come first, so the build is a make of its own.
PREPARE = echo Building... >&2; \
	$(MAKE) -s $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS)) \
	guest-$(ONE_KERNEL)

.PHONY: check check-slow check-debug run demo shell lint bench
check: packages-check
	$(Q)$(CHECK) $(KERNEL:%=--kernel %) $(SUITE)

check-slow: packages-check
	$(Q)$(CHECK) --slow $(KERNEL:%=--kernel %)

check-debug: packages-check-debug
	$(Q)$(CHECK) --kernel debug $(SUITE)

run: export N3AN_COMMAND = $(value CMD)
run: packages-run
	+$(Q)$(PREPARE) userspace helpers
	$(Q)$(RUN) $(if $(value CMD),sh -c "$$N3AN_COMMAND")

demo: packages-demo
	+$(Q)$(PREPARE) userspace helpers-lab
	$(Q)rm -rf $(B)/results/$@
	$(Q)$(RUN) --timeout 600 selftests/lab/demo

shell: packages-demo
	+$(Q)$(PREPARE) userspace helpers-lab
	$(Q)rm -rf $(B)/results/$@
	$(Q)$(RUN) --terminal selftests/lab/shell

lint: packages-lint
	+$(Q)JOBS=$(JOBS) mk/lint $(FILES)

bench: packages-bench
	+$(Q)$(PREPARE) cli helpers-bench
	$(Q)$(RUN) $(if $(filter running,$(KERNEL)),,--icount) --timeout 3600 \
		python3 -m bench $(ARGS)
