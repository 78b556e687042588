package bulk

import "golang.org/x/sys/unix"

// adviseHuge covers every huge page that the memory touches. Otherwise its two ends would
// fault in small pages, and in a slice of a few megabytes the ends are most of it.
// It is only a hint, so a kernel that declines it is no fault.
func adviseHuge(address, bytes uintptr) {
	const pageBytes = 2 << 20
	first := address &^ (pageBytes - 1)
	end := (address + bytes + pageBytes - 1) &^ (pageBytes - 1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, first, end-first, unix.MADV_HUGEPAGE)
}
