//go:build !linux

package safetcl

import "os"

func executable() (string, error) { return os.Executable() }

// residentBytes is unknown here, which leaves the time limit and Tcl's own
// limit of 2 GiB a value.
func residentBytes(int) int64 { return 0 }

func confine() error { return nil }
