package cuda

import (
	_ "embed"
	"fmt"
	"regexp"
	"runtime"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// ptx is built from the sources beside it, for sm_50, by make generate.
//
//go:embed kernels/kernels.ptx
var ptx string

// retarget returns the PTX that clang writes for sm_75, if the GPU is that new.
// It differs only in its header, and guards against a driver that drops sm_50.
func retarget(image string, gpu GPU) string {
	if 10*gpu.Major+gpu.Minor < 75 {
		return image
	}
	return strings.Replace(image, ".version 6.0\n.target sm_50\n", ".version 6.3\n.target sm_75\n", 1)
}

// kernel is an entry point of the module.
type kernel struct {
	function handle
	params   int
}

var entries = regexp.MustCompile(`\.entry (\w+)\(([^)]*)\)`)

// Options of the driver's compiler.
const errorLog, errorLogBytes = 5, 6

func (g *gpu) loadModule(image string) error {
	log := make([]byte, 8<<10)
	var pinner runtime.Pinner
	defer pinner.Unpin()
	pinner.Pin(&log[0])
	options := []int32{errorLog, errorLogBytes}
	values := []uintptr{uintptr(unsafe.Pointer(&log[0])), uintptr(len(log))}
	text := []byte(image + "\x00")
	if err := g.check("loading the kernels", g.moduleLoad(&g.module, &text[0], uint32(len(options)), &options[0], &values[0])); err != nil {
		g.module = 0
		if message := strings.Join(strings.Fields(unix.ByteSliceToString(log)), " "); message != "" {
			return fmt.Errorf("%w; its compiler says: %s", err, message)
		}
		return err
	}
	for _, entry := range entries.FindAllStringSubmatch(image, -1) {
		k := kernel{params: strings.Count(entry[2], ".param")}
		if err := g.check("finding kernel "+entry[1], g.moduleGetFunction(&k.function, g.module, entry[1])); err != nil {
			return err
		}
		g.kernels[entry[1]] = k
	}
	return nil
}
