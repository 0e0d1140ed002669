# make fuzz                                   every reader, one after another, ten minutes each
# make fuzz FUZZ=sheet FUZZ_SECONDS=30        some of them
# make fuzz FUZZ_RUNS=0                       only the inputs at hand
# An input that breaks one is kept in $(BUILD)/fuzz/NAME/; give it to the fuzzer there to repeat it.

FUZZ ?= $(basename $(notdir $(wildcard tests/fuzz/*.dict)))
FUZZ_SECONDS ?= 600
FUZZ_RUNS ?= -1
FUZZED := $(BUILD)/fuzz
FUZZ_SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_COMPILE = clang $(LANGUAGE) -O1 -g1 $(FUZZ_SANITIZE) -fsanitize=fuzzer-no-link -MMD -MP
FUZZ_GRAMMARS := $(basename $(wildcard grammar/*.y))
FUZZ_COMPILER := $(patsubst %.c,$(FUZZED)/%.o,$(filter-out %/main.c,$(COMPILER_SOURCES))) \
	$(FUZZ_GRAMMARS:%=$(FUZZED)/%.tab.o) $(FUZZ_GRAMMARS:%=$(FUZZED)/%.lex.o)
FUZZ_RUNTIME := $(patsubst %.c,$(FUZZED)/%.o,$(filter-out runtime/simulator/% runtime/embed/%,$(PLAIN_SOURCES)))
SEEDS_ode := models

.PHONY: fuzz run-fuzz

fuzz:
	@scripts/install-packages build fuzz
	@$(MAKE) -s -j$(JOBS) $(FUZZ:%=$(FUZZED)/%/fuzzer)
	@$(MAKE) -s -j1 $(FUZZ:%=run-fuzz-%)

# The compiler frees its memory all at once, and a refusal skips what the C library would free.
run-fuzz-%: $(FUZZED)/%/fuzzer
	cd $(<D) && mkdir -p corpus && ./fuzzer corpus $(abspath tests/fuzz/seeds/$* $(SEEDS_$*)) \
	    -dict=$(abspath tests/fuzz/$*.dict) -max_total_time=$(FUZZ_SECONDS) -max_len=2000 \
	    -timeout=20 -purge_allocator_interval=-1 -close_fd_mask=2 -verbosity=0 -print_final_stats=1 \
	    -runs=$(FUZZ_RUNS) $(if $(filter ode xpp,$*),-detect_leaks=0)

$(FUZZED)/%/fuzzer: $(FUZZED)/tests/fuzz/%.o $(FUZZED)/tests/fuzz/harness.o $(FUZZED)/compiler.a \
		$(FUZZED)/runtime.a
	@mkdir -p $(@D)
	clang $(FUZZ_SANITIZE) -fsanitize=fuzzer $^ -lm -o $@

$(FUZZED)/compiler.a: $(FUZZ_COMPILER) $(FUZZED)/tests/fuzz/restart.o
$(FUZZED)/runtime.a: $(FUZZ_RUNTIME)
$(FUZZED)/compiler.a $(FUZZED)/runtime.a:
	rm -f $@
	$(AR) qcs $@ $^

$(FUZZ_COMPILER): FUZZ_FLAGS = -include tests/fuzz/restartable.h
$(FUZZED)/runtime/data/text.o: FUZZ_FLAGS = -Dfopen=open_offered

$(FUZZED)/grammar/%.o: $(BUILD)/grammar/%.c
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) $(COMPILER_FLAGS) $(FUZZ_FLAGS) -c $< -o $@

$(FUZZED)/%.o: %.c
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) $(COMPILER_FLAGS) $(FUZZ_FLAGS) -c $< -o $@
