# How the runtime is built, as $(BUILD)/libodec.a. Both odec's own Makefile and that of a folder
# from `odec emit --standalone` read this; they set BUILD and CFLAGS.

# The flavours, from the best instruction set to the plainest. The lane code is built for each, as
# an engine, and so is a model. C code gets the list as ODEC_FLAVORS(ROW).
ifneq ($(filter x86_64-%,$(shell $(CC) -dumpmachine)),)
ENGINES := wide_avx512 wide_avx2 one_avx2
endif
ENGINES += wide one
FLAGS_wide_avx512 := -DODEC_WIDTH=8 -mavx512f -mavx512dq -mavx512vl -mfma
FLAGS_wide_avx2 := -DODEC_WIDTH=4 -mavx2 -mfma
FLAGS_one_avx2 := -DODEC_WIDTH=1 -mavx2 -mfma
FLAGS_wide := -DODEC_WIDTH=2
FLAGS_one := -DODEC_WIDTH=1
INSTRUCTIONS = ODEC_$(if $(findstring avx512,$1),AVX512,$(if $(findstring avx2,$1),AVX2,BASELINE))
FLAVOR_ROW = ROW($1, $(if $(findstring wide,$1),1,0), $(call INSTRUCTIONS,$1), "$(FLAGS_$1)")

LANGUAGE := -std=c11 -D_GNU_SOURCE -fopenmp-simd -Wall -Wextra -Iruntime -Iruntime/include \
	-D'ODEC_FLAVORS(ROW)=$(foreach engine,$(ENGINES),$(call FLAVOR_ROW,$(engine)))'
COMPILE = $(CC) $(LANGUAGE) $(WERROR) $(CPPFLAGS) $(CFLAGS) $(SANITIZE) -pipe -MMD -MP
# The runtime also goes into shared libraries, which show only what libodec.h declares. Every
# simulator is linked against it, and debugging data would double the time that takes.
COMPILE_RUNTIME = $(COMPILE) -fPIC -fvisibility=hidden $(if $(SANITIZE),,-g0)

LANE_SOURCES := $(wildcard runtime/engine/*/*.c runtime/linear/lanes/*.c)
MPI_SOURCE := runtime/run/mpi.c
PLAIN_SOURCES := $(filter-out $(LANE_SOURCES) $(MPI_SOURCE),$(wildcard runtime/*/*.c runtime/*/*/*.c))
PLAIN_OBJECTS := $(PLAIN_SOURCES:%.c=$(BUILD)/%.o)

# Before glibc 2.35, libmvec lacks most vector functions, and so each lane calls the plain one.
LIBMVEC_LACKS := $(shell echo 'char _ZGVbN2v_tanh(void); int main(void) { return _ZGVbN2v_tanh(); }' \
	| $(CC) $(CFLAGS) $(LDFLAGS) -xc - -lm -o /dev/null 2>/dev/null || echo -DODEC_WITHOUT_LIBMVEC)

LANE_FLAGS := -ffp-contract=fast -fno-math-errno -fno-trapping-math $(LIBMVEC_LACKS)
# Members side by side must round alike, so their engines fuse only what is written as FUSED. The
# vectors of wiener.c all belong to one member.
ROUNDING = $(if $(findstring wide,$1),$(if $(findstring wiener,$2),,-ffp-contract=off))
MODEL_FLAGS := -std=c11 -O2 -ftree-vectorize -fopenmp-simd $(LANE_FLAGS) -pipe

OBJCOPY ?= objcopy

# Each engine is linked into one object that shows a single symbol, so they can share names.
define ENGINE_RULES
$(BUILD)/$1/%.o: %.c runtime/runtime.mk
	@mkdir -p $$(@D)
	$$(COMPILE_RUNTIME) -g0 $$(LANE_FLAGS) $$(call ROUNDING,$1,$$(<F)) $$(FLAGS_$1) \
	    -DODEC_FLAVOR=$1 -c $$< -o $$@
$(BUILD)/engine_$1.o: $(LANE_SOURCES:%.c=$(BUILD)/$1/%.o)
	$$(LD) -r $$^ -o $$@
	$$(OBJCOPY) --localize-hidden $$@
endef
$(foreach engine,$(ENGINES),$(eval $(call ENGINE_RULES,$(engine))))

$(BUILD)/runtime/%.o: runtime/%.c runtime/runtime.mk
	@mkdir -p $(@D)
	$(COMPILE_RUNTIME) -c $< -o $@

$(BUILD)/libodec.a: $(PLAIN_OBJECTS) $(ENGINES:%=$(BUILD)/engine_%.o)
	rm -f $@
	$(AR) qcs $@ $^
