package main

import (
	"context"
	"log"
	"time"
)

// idleFor lets the background work run a few times before memory is read.
const idleFor = 2 * time.Second

func measureIdle(ctx context.Context, l *lab) findings {
	const work = "Idle"
	data := l.small(ctx)
	log.Printf("measuring: %s", work)
	// The first start builds the binary and brings it into the page cache.
	l.startBinary(data).Stop()
	var readyAfter, resident, private []float64
	for range l.rounds {
		began := time.Now()
		r := l.startBinary(data)
		readyAfter = append(readyAfter, milliseconds(time.Since(began)))
		l.must(pause(ctx, idleFor))
		used, err := readMemory(r.PID())
		l.must(err)
		resident, private = append(resident, used.resident), append(private, used.private)
		r.Stop()
	}
	return findings{headlines: []headline{
		noted(work, "RSS", asMebibytes, median(resident)),
		noted(work, "RSS without the binary's own pages", asMebibytes, median(private)),
		noted(work, "time to ready on a migrated database", asMilliseconds, median(readyAfter)),
	}}
}
