# SPDX-License-Identifier: GPL-2.0-or-later
#
# Test programs: unit tests, fuzzers and the C helpers of the suites.

PERCENT := %
FUZZ_CC ?= clang
FUZZ_SECONDS ?= 60
SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined \
	-fno-sanitize-recover=all

SUPPORT_SRCS := $(wildcard selftests/unit/support/*.c)
TESTED_SRCS := $(SUPPORT_SRCS) $(AGENT_SRCS) $(LIB_SRCS)
UNITS := $(patsubst %.c,$(B)/%,$(wildcard selftests/unit/*_test.c))
FUZZERS := $(patsubst %.c,$(B)/%,$(wildcard selftests/fuzz/*_fuzz.c))
HELPERS := $(patsubst %.c,$(B)/%,$(filter-out selftests/unit/% selftests/fuzz/%,\
	$(wildcard selftests/*/*.c selftests/*/*/*.c)))
TEST_LIBS = $(call libs,cmocka $(AGENT_PKGS)) -lm

$(B)/obj/unit/%.o: %.c
	$(call say,CC)
	$(Q)$(CCACHE) $(CC) $(BASE_CFLAGS) -Iselftests/unit -Werror $(SANITIZE) \
		-MMD -MP -c -o $@ $<

$(B)/obj/fuzz/%.o: %.c
	$(call say,CC)
	$(Q)$(CCACHE) $(FUZZ_CC) $(BASE_CFLAGS) -Iselftests/unit $(SANITIZE) \
		-Wno-missing-field-initializers -Wno-format-nonliteral \
		-fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

$(B)/obj/unit/tested.a: $(call objects,unit,$(TESTED_SRCS))
$(B)/obj/fuzz/tested.a: $(call objects,fuzz,$(TESTED_SRCS))

$(UNITS): $(B)/%: $(B)/obj/unit/%.o $(B)/obj/unit/tested.a
	$(call say,LD)
	$(Q)$(CC) $(SANITIZE) $(BASE_LDFLAGS) -o $@ $^ $(TEST_LIBS)

$(FUZZERS): $(B)/%: $(B)/obj/fuzz/%.o $(B)/obj/fuzz/tested.a
	$(call say,LD)
	$(Q)$(FUZZ_CC) $(SANITIZE) -fsanitize=fuzzer $(BASE_LDFLAGS) -o $@ $^ \
		$(TEST_LIBS)

# The helpers of the kernel suites and the benchmark share no code with the
# agent; the others may use it.
STANDALONE := $(filter $(B)/selftests/kernel/% $(B)/selftests/bench/%,$(HELPERS))
$(HELPERS): $(B)/%: $(B)/obj/release/%.o \
		$$(if $$(filter $$@,$(STANDALONE)),,$(AGENT_ARCHIVE)) $(LIB)
	$(call say,LD)
	$(Q)$(link) -pie -Wl,-rpath,$(CURDIR)/$(B)/lib $(TEST_LIBS)

.PHONY: unit fuzz helpers
helpers: $(HELPERS)
helpers-%: $$(filter $(B)/selftests/$$*/$$(PERCENT),$(HELPERS)) FORCE ;

unit: $(if $(T),$(T:%=$(B)/selftests/unit/%_test),$(UNITS))
	$(Q)set -e; for test in $^; do setarch -R $$test; done

fuzz: $(if $(T),$(T:%=$(B)/selftests/fuzz/%_fuzz),$(FUZZERS))
	$(Q)set -e; for fuzzer in $^; do \
		mkdir -p $$fuzzer.corpus; \
		seeds=selftests/fuzz/corpus/$$(basename $$fuzzer _fuzz); \
		setarch -R $$fuzzer -max_total_time=$(FUZZ_SECONDS) \
			-artifact_prefix=$$fuzzer. \
			$$fuzzer.corpus $$(test ! -d $$seeds || echo $$seeds); \
	done
