package safetcl

import (
	"fmt"
	"os"
	"syscall"
)

// executable names this program even after its file has been replaced.
func executable() (string, error) {
	const self = "/proc/self/exe"
	if _, err := os.Stat(self); err != nil {
		return os.Executable()
	}
	return self, nil
}

// residentBytes returns the memory that a process holds, or 0 if it is gone.
func residentBytes(pid int) int64 {
	var totalPages, residentPages int64
	if statm, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", pid)); err == nil {
		_, _ = fmt.Sscan(string(statm), &totalPages, &residentPages) // unreadable counts as 0
	}
	return residentPages * int64(os.Getpagesize())
}

// confine is a second line of defence: the kernel gives the worker no new file
// or socket, and no core dump.
func confine() error {
	for _, resource := range []int{syscall.RLIMIT_NOFILE, syscall.RLIMIT_CORE} {
		if err := syscall.Setrlimit(resource, &syscall.Rlimit{}); err != nil {
			return err
		}
	}
	return nil
}
