// Package cuda says whether the analysis can run on an NVIDIA GPU.
package cuda

import "errors"

// Check returns nil if a GPU can be used, and otherwise the reason why not.
func Check() error { return errors.New("this build has no CUDA back end") }
