//go:build !linux

package bulk

func adviseHuge(_, _ uintptr) {}
