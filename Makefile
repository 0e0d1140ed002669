# make           builds build/odec and the runtime beside it; installs nothing
# make install   puts them under PREFIX (/usr/local), within DESTDIR; `make uninstall` undoes it
# make dist      packs the sources
#
# These first install what is missing of packages.txt:
# make demo            sweeps the fed-batch fermenter
# make test            runs the tests
# make test-shipping   runs the slow ones: packages, other tools and processors, odec in other programs
# make bench           times odec beside its peers
# make fuzz            fuzzes the readers of models and data
# make deb             makes a Debian package

BUILD ?= build
CFLAGS ?= -O2 -g
# For example -fsanitize=address; odec then passes it on when it compiles a simulator.
SANITIZE ?=
# -Werror goes here, since odec hands CFLAGS on to the models that the tests compile.
WERROR ?=
JOBS := $(shell nproc)
BISON ?= bison
MPICC ?= mpicc

# The wrappers of Open MPI and of MPICH's family all print their command for -show.
MPI_COMMAND := $(shell $(MPICC) -show 2>/dev/null | sed 's/"//g; s/-Xlinker  */-Wl,/g')
MPI_INCLUDES := $(patsubst -I%,-isystem %,$(filter -I%,$(MPI_COMMAND)))
LINKER_WORDS := -L% -l% -Wl,% -pthread
# A simulator must find an MPI that is not the system's, too.
MPI_FOLDERS := $(filter-out /usr/lib%,$(patsubst -L%,%,$(filter -L%,$(MPI_COMMAND))))
MPI_LIBRARIES := $(strip $(filter $(LINKER_WORDS),$(MPI_COMMAND)) $(MPI_FOLDERS:%=-Wl,-rpath,%))

.PHONY: all demo test run-tests bench generated tidy clean
.DELETE_ON_ERROR:
.SECONDARY:
.SUFFIXES:

# odec finds all that it needs beside itself, here and where it is installed.
HEADERS := $(patsubst runtime/%,$(BUILD)/%,$(wildcard runtime/include/*.h))
STANDALONE := $(addprefix $(BUILD)/standalone/,Makefile runtime Random123)
all: $(BUILD)/odec $(BUILD)/libodec.a $(HEADERS) $(if $(MPI_LIBRARIES),$(BUILD)/odec_mpi.o) \
	$(BUILD)/models $(STANDALONE)

# ---- The runtime

include runtime/runtime.mk

$(BUILD)/odec_mpi.o: $(MPI_SOURCE) runtime/runtime.mk
	@mkdir -p $(@D)
	$(COMPILE_RUNTIME) $(MPI_INCLUDES) -c $< -o $@

$(BUILD)/models $(BUILD)/standalone/runtime:
	@mkdir -p $(@D)
	ln -sfnr $(@F) $@

$(BUILD)/standalone/Makefile: packaging/standalone.mk
	@mkdir -p $(@D)
	cp $< $@

# A cluster is unlikely to have these headers. Each carries its licence.
$(BUILD)/standalone/Random123:
	philox=$$(echo '#include <Random123/philox.h>' | $(CC) $(CPPFLAGS) $(CFLAGS) -xc -M - | \
	    grep -o '[^ ]*/philox\.h') && mkdir -p $@ && \
	    cp -RL "$$philox" "$${philox%/*}/array.h" "$${philox%/*}/features" $@

$(BUILD)/include/%.h: runtime/include/%.h
	@mkdir -p $(@D)
	cp $< $@

# ---- The compiler

COMPILER_SOURCES := $(wildcard compiler/*/*.c compiler/*/*/*.c)
COMPILER_OBJECTS := $(COMPILER_SOURCES:%.c=$(BUILD)/%.o)
GRAMMARS := $(patsubst %.y,$(BUILD)/%,$(wildcard grammar/*.y))
GRAMMAR_OBJECTS := $(GRAMMARS:=.tab.o) $(GRAMMARS:=.lex.o)
COMPILER_FLAGS = -I. -Icompiler -I$(BUILD)/grammar -DODEC_MODEL_FLAGS='"$(MODEL_FLAGS)"' \
	-DODEC_SANITIZE='"$(SANITIZE)"' -DODEC_MPI_LIBRARIES='"$(MPI_LIBRARIES)"'

$(BUILD)/grammar/%.tab.c $(BUILD)/grammar/%.tab.h: grammar/%.y
	@mkdir -p $(@D)
	$(BISON) -Wall $(WERROR) -d -o $(BUILD)/grammar/$*.tab.c $<

$(BUILD)/grammar/%.lex.c: grammar/%.l $(BUILD)/grammar/%.tab.h
	flex -o $@ $<

# bison counts errors in a variable that nothing reads.
$(BUILD)/grammar/%.o: $(BUILD)/grammar/%.c Makefile
	$(COMPILE) $(COMPILER_FLAGS) -Wno-unused-but-set-variable -c $< -o $@

$(BUILD)/compiler/%.o: compiler/%.c Makefile runtime/runtime.mk | $(GRAMMARS:=.tab.h)
	@mkdir -p $(@D)
	$(COMPILE) $(COMPILER_FLAGS) -c $< -o $@

$(BUILD)/odec: $(COMPILER_OBJECTS) $(GRAMMAR_OBJECTS) $(BUILD)/libodec.a
	$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) $^ -ldl -lm -pthread -o $@

# ---- Using it

demo:
	@scripts/install-packages build
	@$(MAKE) -s -j$(JOBS) all
	$(BUILD)/odec run models/reactors/fedbatch.ode --summary --stats \
	    --sweep gamma_s=10%:10 --sweep mu_max=10%:10 --sweep KS=10%:10 --sweep KI=10%:10

UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*.c))

$(BUILD)/tests/unit/%: tests/unit/%.c $(BUILD)/libodec.a
	@mkdir -p $(@D)
	$(COMPILE) $< $(BUILD)/libodec.a -lcmocka -ldl -lm -pthread -o $@

test:
	@scripts/install-packages build test
	@$(MAKE) -s -j$(JOBS) run-tests

run-tests: all $(UNIT_TESTS)
	ODEC_BUILD=$(BUILD) ODEC_SANITIZED=$(if $(SANITIZE),1) PYTHONPATH=$(CURDIR)/tests/lib \
	    CMOCKA_MESSAGE_OUTPUT=TAP prove -j$(JOBS) --exec '' $(wildcard tests/*.t) $(UNIT_TESTS)

generated: all
	for file in generated/*.c; do \
	    $(BUILD)/odec emit models/*/"$$(basename "$$file" .c)".ode -o "$$file" || exit; done

# One file a call: given several, clang-tidy 14 reports faults of va_list that are not there.
# print_kernels.c includes an emitted model.
TIDIED := $(addprefix tidy/,$(COMPILER_SOURCES) $(PLAIN_SOURCES) $(LANE_SOURCES) $(MPI_SOURCE) \
	$(wildcard tests/*/*.c tests/bench/*/*.c))
tidy: $(TIDIED)
$(TIDIED): tidy/%: $(GRAMMARS:=.tab.h) $(BUILD)/tidy/model.c
	@clang-tidy --quiet $* -- $(LANGUAGE) $(COMPILER_FLAGS) $(MPI_INCLUDES) -I$(BUILD)/tidy \
	    -fno-caret-diagnostics

$(BUILD)/tidy/model.c: generated/fedbatch.c
	@mkdir -p $(@D)
	cp $< $@

include packaging/packaging.mk
-include $(wildcard tests/*.mk tests/*/*.mk)

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
