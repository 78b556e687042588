//go:build !nocuda && (amd64 || arm64)

package cuda

import (
	"fmt"
	"runtime"

	"github.com/ebitengine/purego"
)

// openLibrary returns a function that binds a symbol, if the library has it.
// The library stays loaded: the driver starts threads of its own.
func openLibrary(name string) (func(symbol) bool, error) {
	runtime.LockOSThread() // the reason for a failure is kept by the thread
	defer runtime.UnlockOSThread()
	library, err := purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_LOCAL)
	if err != nil {
		return nil, fmt.Errorf("no NVIDIA driver was found (%w)", err)
	}
	return func(s symbol) bool {
		address, err := purego.Dlsym(library, s.name)
		if err == nil {
			purego.RegisterFunc(s.field, address)
		}
		return err == nil
	}, nil
}
