package analyzer

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/cpu"
	"diffpower/engine/internal/backend/cpu/kernel"
	"diffpower/engine/internal/backend/reference"
)

// Compute says how to use the CPU. The zero value takes the fastest way.
type Compute struct {
	// Kernels is one of [Kernels], or empty for the first of them.
	Kernels string
	// Threads is the most cores to use, or 0 for all. It never affects results.
	Threads int
}

const referenceKernels = "reference"

// Kernels lists the CPU code paths that this machine can run, fastest first.
// All agree to the last bit except "reference", the plain float64 version.
func Kernels() []string {
	var names []string
	for _, set := range kernel.Supported() {
		names = append(names, set.Name)
	}
	return append(names, referenceKernels)
}

// maxThreads is far beyond any machine, and bounds the memory for scratch.
const maxThreads = 4096

// Validate reports whether this machine can do as c asks.
func (c Compute) Validate() error {
	switch {
	case c.Kernels != "" && !slices.Contains(Kernels(), c.Kernels):
		return fmt.Errorf("this CPU cannot run kernels %q; it can run %s", c.Kernels, strings.Join(Kernels(), ", "))
	case c.Threads < 0 || c.Threads > maxThreads:
		return fmt.Errorf("%d threads is out of range; give from 1 to %d, or 0 for all cores", c.Threads, maxThreads)
	}
	return nil
}

func (c Compute) resolve() Compute {
	return Compute{Kernels: cmp.Or(c.Kernels, Kernels()[0]), Threads: cmp.Or(c.Threads, runtime.GOMAXPROCS(0))}
}

// OpenCPU lays a graph out for the kernels that c asks for.
func OpenCPU(c Compute, g *backend.Graph) backend.Backend {
	c = c.resolve()
	if c.Kernels == referenceKernels {
		return reference.Open(g)
	}
	return cpu.Open(g, c.kernelSet(), c.Threads)
}

// kernelSet returns the kernels of a resolved Compute. The portable ones, which come last,
// stand in for the reference.
func (c Compute) kernelSet() *kernel.Set {
	sets := kernel.Supported()
	if i := slices.IndexFunc(sets, func(set *kernel.Set) bool { return set.Name == c.Kernels }); i >= 0 {
		return sets[i]
	}
	return sets[len(sets)-1]
}
