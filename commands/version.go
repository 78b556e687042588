package commands

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// version is what the Go tools stamped from the checkout: its tag, or else its
// date and commit.
func version() string {
	name := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s %s/%s %s", name, runtime.GOOS, runtime.GOARCH, runtime.Version())
}
