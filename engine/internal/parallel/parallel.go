// Package parallel spreads numbered jobs over goroutines.
package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// For calls do for each job from 0 to jobs-1, on at most threads goroutines,
// and returns when all are done. Jobs start in order. worker is below threads
// and identifies the goroutine, for scratch memory. A panic in a job is raised again
// in the caller, where the workbench can report it and keep the session.
func For(threads, jobs int, do func(worker, job int)) {
	var next atomic.Int64
	work := func(worker int) {
		for job := int(next.Add(1)) - 1; job < jobs; job = int(next.Add(1)) - 1 {
			do(worker, job)
		}
	}
	var others sync.WaitGroup
	var caught atomic.Pointer[string]
	for worker := 1; worker < min(threads, jobs); worker++ {
		others.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					caught.Store(new(fmt.Sprintf("%v\n%s", cause, debug.Stack())))
				}
			}()
			work(worker)
		})
	}
	work(0)
	others.Wait()
	if cause := caught.Load(); cause != nil {
		panic(*cause)
	}
}

// Do runs some jobs as For does.
func Do(threads int, jobs ...func()) {
	For(threads, len(jobs), func(_, job int) { jobs[job]() })
}

// RangeSize is the length of the ranges that Ranges hands out. It is fixed, so
// that sums made range by range do not depend on the number of threads.
const RangeSize = 1 << 14

// Ranges calls do for consecutive ranges that cover 0 to n-1.
func Ranges(threads, n int, do func(from, to int)) {
	For(threads, (n+RangeSize-1)/RangeSize, func(_, job int) {
		do(job*RangeSize, min(n, (job+1)*RangeSize))
	})
}

// AllRanges is Ranges on all cores, for work that has no setting for threads, such as loading.
func AllRanges(n int, do func(from, to int)) {
	if n <= RangeSize { // as in most of a design's modules
		do(0, n)
		return
	}
	Ranges(runtime.GOMAXPROCS(0), n, do)
}
