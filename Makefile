GO ?= go
BIN := .bin
PROGRAM ?= diffpower
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
# Every go command, also those that tests start, builds with these, so all share one
# compiled copy of the large Tcl library.
export CGO_ENABLED := 0
export GOFLAGS += -trimpath
# TAGS=nocuda leaves the GPU out, and links the program statically.
BUILD = $(GO) build -tags '$(TAGS)' -ldflags '-X diffpower/commands.release=$(VERSION)'

.PHONY: build run test test-race test-gpu install share dist ptx lint generate check-generated bench clean

build:
	$(BUILD) -o '$(PROGRAM)' .

# make run ARGS='netlist.v cells.lib' opens a design in place of the demo.
run: build
	./diffpower $(ARGS)

# make lint does the vetting.
test:
	$(GO) test -vet=off $(TESTFLAGS) ./...

# The race detector runs the packages that share memory between goroutines, and those tests
# of the layers above that do so on small inputs. Tcl has a process to itself, so it is left
# as it is, and keeps within its time limits.
RACE = CGO_ENABLED=1 DIFFPOWER_CORPUS= $(GO) test -vet=off -race -short -gcflags='modernc.org/...=-race=false -dwarf=false'
RACE_PACKAGES := ./session ./tui/internal/terminal $(addprefix ./engine/internal/, activity backend/cpu dispatch \
	format/dump format/spef format/verilog optimize parallel power/... safetcl savings sim/... timing virus/...)
RACE_TESTS := Threads|Seed|Cancel|Interrupted|Stops|Burst|Panic|Behind|Waits|Replay|Corner|ByHand|WhatIf|MeasuredSlope|$\
	RegistersFollow|ASwap|Outliers|GlitchesWithout|ASessionSwitches|AFaultInTimed

test-race:
	$(RACE) $(RACE_PACKAGES)
	$(RACE) -run '$(RACE_TESTS)' ./engine ./commands ./tui ./cuda

# The conformance suite on this machine's own GPU, rather than on the emulator.
test-gpu:
	DIFFPOWER_GPU=1 $(GO) test -count=1 -v ./cuda

clean:
	rm -rf diffpower $(BIN)

# Packaging. An archive is laid out like an installation.

PREFIX ?= $(HOME)/.local
DIST ?= $(BIN)/dist
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64

share: build
	rm -rf $(BIN)/share
	for folder in man/man1 bash-completion/completions zsh/site-functions fish/vendor_completions.d doc/diffpower/docs/appendix; do mkdir -p $(BIN)/share/$$folder; done
	cp docs/diffpower.1 $(BIN)/share/man/man1
	cp README.md $(BIN)/share/doc/diffpower
	cp docs/*.md docs/*.svg $(BIN)/share/doc/diffpower/docs
	cp docs/appendix/*.md $(BIN)/share/doc/diffpower/docs/appendix
	./diffpower completion bash >$(BIN)/share/bash-completion/completions/diffpower
	./diffpower completion zsh >$(BIN)/share/zsh/site-functions/_diffpower
	./diffpower completion fish >$(BIN)/share/fish/vendor_completions.d/diffpower.fish

install: share
	mkdir -p '$(DESTDIR)$(PREFIX)/bin' '$(DESTDIR)$(PREFIX)/share'
	install -m 755 diffpower '$(DESTDIR)$(PREFIX)/bin'
	cp -R $(BIN)/share/. '$(DESTDIR)$(PREFIX)/share'

dist: share
	rm -rf $(BIN)/stage && mkdir -p '$(DIST)' && rm -f '$(DIST)'/diffpower-*.tar.gz
	set -e; for platform in $(PLATFORMS); do \
		name=diffpower-$(VERSION)-$$platform; \
		GOOS=$${platform%-*} GOARCH=$${platform#*-} $(BUILD) -o $(BIN)/stage/$$name/bin/diffpower .; \
		cp -R $(BIN)/share $(BIN)/stage/$$name; \
		tar -czf '$(DIST)'/$$name.tar.gz -C $(BIN)/stage $$name; \
	done
	cd '$(DIST)' && $(if $(shell command -v sha256sum),sha256sum,shasum -a 256) diffpower-*.tar.gz >SHA256SUMS

# Checks and generated files.

LINT_VERSION := v2.15.0
LINT := $(BIN)/golangci-lint-$(LINT_VERSION)
KERNEL_GENERATOR := engine/internal/backend/cpu/kernel/gen
CLANG ?= clang-19
# Unfused arithmetic rounds as the CPU's does. No CUDA toolkit is needed.
# Unrolling is left to the driver. -fno-unroll-loops would forbid it there too.
PTX_FLAGS := -x cuda -std=c++20 --cuda-device-only -nocudainc -nocudalib -S -O2 -mllvm -unroll-runtime=false -ffp-contract=off \
	-Wall -Werror -Wno-bitwise-op-parentheses
PTX_TARGET ?= --cuda-gpu-arch=sm_50 --cuda-feature=+ptx60
PTX ?= cuda/kernels/kernels.ptx

ptx:
	$(CLANG) $(PTX_FLAGS) $(PTX_TARGET) cuda/kernels/kernels.cu -o $(PTX)

lint: $(LINT)
	$(GO) vet ./...
	$(GO) vet -tags nocuda ./cuda
	$(GO) vet -C $(KERNEL_GENERATOR) ./...
	GOARCH=arm64 $(GO) vet ./engine/internal/backend/cpu/... ./engine/internal/sim/...
	$(LINT) run ./...
	cd $(KERNEL_GENERATOR) && $(CURDIR)/$(LINT) run ./...

$(LINT):
	GOBIN=$(CURDIR)/$(BIN) $(GO) install -gcflags=all=-dwarf=false -ldflags=-w github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv $(BIN)/golangci-lint $@

# The assembly and the demo come first: the documents are made with them.
generate: ptx
	$(GO) generate ./engine/...
	$(GO) generate ./commands ./tui

check-generated: generate
	$(GO) mod tidy -diff
	git diff --exit-code --stat

# Benchmarks. DESIGNS is a file with a line of FILES for each design. Without it
# they run on the corpus, or failing that on the demo.

# Copies of the corpus's aes_core in the large netlist.
TILES ?= 29
LARGE := $(if $(DIFFPOWER_CORPUS),$(BIN)/tiles-$(TILES).v)
DESIGNS ?= $(if $(DIFFPOWER_CORPUS),$(BIN)/designs-$(TILES).txt)
BENCH = $(if $(LARGE),DIFFPOWER_LARGE=$(CURDIR)/$(LARGE)) $(GO) test -p 1 -run '^$$' -bench . -timeout 0

bench: build $(DESIGNS) $(LARGE)
	./diffpower experiments --opensta $(if $(DESIGNS),--designs $(DESIGNS)) $(ARGS)
	$(BENCH) ./engine ./engine/internal/format/vcd ./engine/internal/format/spef ./commands
	$(BENCH) -benchtime 5x ./tui

$(BIN)/tiles-%.v:
	mkdir -p $(BIN)
	python3 $(DIFFPOWER_CORPUS)/tile.py $* >$@.part
	mv $@.part $@

# Each entry is a design of the corpus and the start of its libraries' names.
$(BIN)/designs-%.txt: $(BIN)/tiles-%.v
	c=$(DIFFPOWER_CORPUS); for entry in c6288:nangate gcd_sky130hd:sky130 tv80:nangate ibex_sky130hd:sky130 aes_core:nangate; do \
		design=$${entry%:*}; \
		echo $$(ls -d $$c/designs/$$design.v $$c/designs/$$design.v.gz $$c/designs/$$design.sdc $$c/reference/$$design.workload.csv $$c/lib/$${entry#*:}* 2>/dev/null); \
	done >$@
	echo $< $(DIFFPOWER_CORPUS)/designs/aes_core.sdc '$(DIFFPOWER_CORPUS)/lib/nangate*' >>$@
