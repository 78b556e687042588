package commands

import (
	"fmt"
	"runtime"
)

// release is set by make, from the checkout's tag or commit.
var release = "unknown"

func version() string {
	return fmt.Sprintf("%s %s/%s %s", release, runtime.GOOS, runtime.GOARCH, runtime.Version())
}
