package testkit

import (
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"
)

// Tool finds an outside program. Without it a test skips, or in CI fails. With -short it
// always skips.
func Tool(tb testing.TB, name, debianPackage string) string {
	tb.Helper()
	if testing.Short() {
		tb.Skip("tests with outside programs are not short")
	}
	path, err := exec.LookPath(name)
	if err != nil && os.Getenv("CI") == "" {
		tb.Skipf("%s is not installed; it is in the package %s", name, debianPackage)
	}
	require.NoError(tb, err)
	return path
}
