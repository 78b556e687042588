package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// limitGarbage lets a large heap grow by less than Go's default, which is to double. A large design
// is a few arrays without pointers, so collecting more often takes little time. GOGC overrides this.
func limitGarbage() {
	const enoughBytes, leastPercent, mostPercent = 160 << 20, 15, 100
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	percent := 100 * enoughBytes / max(live[0].Value.Uint64(), 1)
	debug.SetGCPercent(int(min(max(percent, leastPercent), mostPercent)))
	// The next collection frees this, and so calls back.
	runtime.AddCleanup(new(*byte), func(struct{}) { limitGarbage() }, struct{}{})
}
