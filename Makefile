GO ?= go
BIN := .bin
LINT_VERSION := v2.15.0
LINT := $(BIN)/golangci-lint-$(LINT_VERSION)
KERNEL_GENERATOR := engine/internal/cpu/kernel/gen
# Copies of the corpus's aes_core in the benchmarks' netlist.
TILES ?= 29

CLANG ?= clang-19
# Unfused arithmetic rounds as the CPU's does. No CUDA toolkit is needed.
PTX_FLAGS := -x cuda -std=c++20 --cuda-device-only -nocudainc -nocudalib -S -O2 -fno-unroll-loops -ffp-contract=off \
	-Wall -Werror -Wno-bitwise-op-parentheses
PTX_TARGET ?= --cuda-gpu-arch=sm_50 --cuda-feature=+ptx60
PTX ?= cuda/kernels/kernels.ptx

.PHONY: build run test test-gpu ptx lint generate check-generated bench clean

# TAGS=nocuda leaves the GPU out, and links the program statically.
build:
	CGO_ENABLED=0 $(GO) build -trimpath -tags '$(TAGS)' -o diffpower .

# make run ARGS='netlist.v cells.lib' opens a design in place of the demo.
run: build
	./diffpower $(ARGS)

test:
	$(GO) test $(TESTFLAGS) ./...

# The conformance suite on this machine's own GPU, rather than on the emulator.
test-gpu:
	DIFFPOWER_GPU=1 $(GO) test -count=1 -v ./cuda

ptx:
	$(CLANG) $(PTX_FLAGS) $(PTX_TARGET) cuda/kernels/kernels.cu -o $(PTX)

lint: $(LINT)
	$(GO) vet -tags nocuda ./cuda
	$(GO) vet ./...
	$(GO) vet -C $(KERNEL_GENERATOR) .
	GOARCH=arm64 $(GO) vet ./engine/internal/cpu/...
	$(LINT) run ./...
	cd $(KERNEL_GENERATOR) && $(CURDIR)/$(LINT) run ./...

$(LINT):
	GOBIN=$(CURDIR)/$(BIN) $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv $(BIN)/golangci-lint $@

# The assembly and the demo come first: the documents are made with them.
generate: ptx
	$(GO) generate ./engine/...
	$(GO) generate ./commands ./tui

check-generated: generate
	$(GO) mod tidy -diff
	git diff --exit-code --stat

bench: $(BIN)/tiles-$(TILES).v
	DIFFPOWER_LARGE=$(CURDIR)/$< $(GO) test -p 1 -run '^$$' -bench . -benchtime 5x -timeout 0 ./engine ./tui

$(BIN)/tiles-%.v:
	@test -n "$(DIFFPOWER_CORPUS)" || { echo "set DIFFPOWER_CORPUS to the corpus's folder" >&2; exit 1; }
	mkdir -p $(BIN)
	python3 $(DIFFPOWER_CORPUS)/tile.py $* > $@.part
	mv $@.part $@

clean:
	rm -rf diffpower $(BIN)
