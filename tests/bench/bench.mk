# make bench                                      everything
# make bench BENCH='lorenz --method tsit5'        some of it; BENCH=--help lists the choices

BENCH ?=
# The folder of SUNDIALS 7, for the grids. Debian's is older; conda-forge has it.
SUNDIALS ?=
PEER_FLAGS := -std=c++17 -O3 -march=native -fno-math-errno -fopenmp-simd -DNDEBUG -Wall -Wextra
PEER_OBJECTS := $(patsubst %,$(BUILD)/bench/%.o,main odeint rosenbrock gsl sundials)
# Static, so that no peer's time includes the loading of another's library.
PEER_LIBRARIES := -static -lsundials_cvode -lsundials_arkode -lgsl -lgslcblas

.PHONY: run-bench peers FORCE

bench:
	@scripts/install-packages build bench
	@$(MAKE) -s -j$(JOBS) run-bench

run-bench: all peers
	python3 -B tests/bench/bench.py --build $(BUILD) $(BENCH)

peers: $(addprefix $(BUILD)/bench/,gbm grids networks peak peer check_jacobians)
	$(BUILD)/bench/check_jacobians

$(BUILD)/bench/%.o: tests/bench/peers/%.cpp tests/bench/bench.mk
	@mkdir -p $(@D)
	$(CXX) $(PEER_FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/bench/peer: $(PEER_OBJECTS)
	$(CXX) $^ $(PEER_LIBRARIES) -o $@

$(BUILD)/bench/check_jacobians: $(BUILD)/bench/check_jacobians.o
	$(CXX) $^ -o $@

$(BUILD)/bench/gbm: tests/bench/peers/gbm.c
	@mkdir -p $(@D)
	$(CC) -O3 -march=native -Wall -Wextra $< -static -lgsl -lgslcblas -lm -o $@

# Always, since SUNDIALS may name another folder than last time.
$(BUILD)/bench/grids: tests/bench/peers/grids.c FORCE
	@mkdir -p $(@D)
	$(CC) -O3 -march=native -Wall -Wextra $< -o $@ $(if $(SUNDIALS),-isystem $(SUNDIALS)/include \
	    -L$(SUNDIALS)/lib -Xlinker -rpath=$(SUNDIALS)/lib -lsundials_arkode -lsundials_cvode \
	    -lsundials_core -lm)

$(BUILD)/bench/networks: tests/bench/peers/networks.py
	@mkdir -p $(@D)
	cp $< $@

$(BUILD)/bench/peak: tests/bench/peers/peak.c
	@mkdir -p $(@D)
	$(CC) -O2 -march=native -ffp-contract=fast -Wall -Wextra $< -o $@
