//go:build nocuda || !linux || !(amd64 || arm64)

package cuda

import "errors"

func openLibrary(string) (func(symbol) bool, error) {
	return nil, errors.New("this build has no CUDA back end")
}
