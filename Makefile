GO ?= go
BIN := .bin
LINT_VERSION := v2.15.0
LINT := $(BIN)/golangci-lint-$(LINT_VERSION)
KERNEL_GENERATOR := engine/internal/cpu/kernel/gen
# Copies of the corpus's aes_core in the benchmarks' netlist.
TILES ?= 29

.PHONY: build run test lint generate check-generated bench clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -o diffpower .

# make run ARGS='netlist.v cells.lib' opens a design in place of the demo.
run: build
	./diffpower $(ARGS)

test:
	$(GO) test $(TESTFLAGS) ./...

lint: $(LINT)
	$(GO) vet ./...
	$(GO) vet -C $(KERNEL_GENERATOR) .
	GOARCH=arm64 $(GO) vet ./engine/internal/cpu/...
	$(LINT) run ./...
	cd $(KERNEL_GENERATOR) && $(CURDIR)/$(LINT) run ./...

$(LINT):
	GOBIN=$(CURDIR)/$(BIN) $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv $(BIN)/golangci-lint $@

# The assembly and the demo come first: the documents are made with them.
generate:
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
