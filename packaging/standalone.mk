# make          builds the simulator, which uses the best vector instructions of whatever runs it
# make MPI=1    the same with the MPI driver, by mpicc
#
# It needs GNU make, binutils, and gcc or clang. Large systems load LAPACK or KLU when they run;
# for KLU, klu.h must be found here, if need be with CPPFLAGS=-I...

BUILD := build
CFLAGS ?= -O2
MPICC ?= mpicc

.PHONY: all clean
.DELETE_ON_ERROR:
all:

override CPPFLAGS += -isystem .

include runtime/runtime.mk

$(BUILD)/model_%.o: model.c
	@mkdir -p $(@D)
	$(CC) $(MODEL_FLAGS) $(FLAGS_$*) -DODEC_FLAVOR=$* -Iruntime/include $(CPPFLAGS) $(CFLAGS) -c $< -o $@

$(BUILD)/odec_mpi.o: $(MPI_SOURCE)
	@mkdir -p $(@D)
	$(MPICC) $(LANGUAGE) $(CPPFLAGS) $(CFLAGS) -c $< -o $@

# It is linked each time, since MPI may have changed.
all: $(ENGINES:%=$(BUILD)/model_%.o) $(if $(filter-out 0,$(MPI)),$(BUILD)/odec_mpi.o) $(BUILD)/libodec.a
	$(if $(filter-out 0,$(MPI)),$(MPICC),$(CC)) $(CFLAGS) $(LDFLAGS) $^ -pthread -ldl -lm -o simulator

clean:
	rm -rf $(BUILD) simulator

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
