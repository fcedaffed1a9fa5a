package app

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	heapHeadroom = 16 << 20
	// smallestHeap is where the runtime stops scaling its goal with the live heap.
	smallestHeap   = 4 << 20
	usualGCPercent = 100

	// SmallHeapGCPercent is the highest GOGC that KeepHeapHeadroom sets.
	SmallHeapGCPercent = 100 * heapHeadroom / smallestHeap
)

// KeepHeapHeadroom spaces out garbage collections while the heap is small, until
// ctx ends. With a live heap of a few megabytes, the default would collect every
// hundred requests or so; a larger GOGC would multiply a full cache's memory
// too. It affects the whole process, and yields to an operator's own GOGC.
func KeepHeapHeadroom(ctx context.Context) {
	// The first collection is far off, and an idle replica would keep the start's garbage until then.
	debug.FreeOSMemory()
	if os.Getenv("GOGC") == "" {
		paceCollector(ctx)
	}
}

// paceCollector runs again after each collection, which frees its marker.
func paceCollector(ctx context.Context) {
	if ctx.Err() != nil {
		debug.SetGCPercent(usualGCPercent)
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(max(usualGCPercent, int(100*heapHeadroom/float64(max(smallestHeap, live[0].Value.Uint64())))))
	marker := new(*byte)
	runtime.AddCleanup(marker, paceCollector, ctx)
}
