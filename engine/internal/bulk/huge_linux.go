package bulk

import "golang.org/x/sys/unix"

// adviseHuge is only a hint, so a kernel that declines it is no fault.
func adviseHuge(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
