package main

import (
	"cmp"
	"slices"
	"time"
)

// figures are the medians of a contender's turns.
type figures struct {
	work, name             string
	rate, slowest, fastest float64
	p50, p99               time.Duration
	// cpu is for one operation.
	cpu usage
	// memory is the largest of any turn.
	memory memory
}

func summarize(work, name string, turns []turn) figures {
	rates := each(turns, func(t turn) float64 { return float64(t.count) / t.elapsed.Seconds() })
	perOperation := func(spent func(usage) time.Duration) time.Duration {
		return median(each(turns, func(t turn) time.Duration { return spent(t.cpu) / time.Duration(t.count) }))
	}
	return figures{
		work: work, name: name,
		rate: median(rates), slowest: slices.Min(rates), fastest: slices.Max(rates),
		p50: median(each(turns, func(t turn) time.Duration { return t.p50 })),
		p99: median(each(turns, func(t turn) time.Duration { return t.p99 })),
		cpu: usage{
			own:      perOperation(func(u usage) time.Duration { return u.own }),
			postgres: perOperation(func(u usage) time.Duration { return u.postgres }),
			redis:    perOperation(func(u usage) time.Duration { return u.redis }),
		},
		memory: memory{
			resident: slices.Max(each(turns, func(t turn) float64 { return t.memory.resident })),
			peak:     slices.Max(each(turns, func(t turn) float64 { return t.memory.peak })),
		},
	}
}

// median needs at least one value.
func median[V ~int64 | ~float64](values []V) V {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// percentile returns the least value that percent of the values do not exceed.
// It needs at least one.
func percentile[V cmp.Ordered](values []V, percent int) V {
	rank := (len(values)*percent + 99) / 100
	return slices.Sorted(slices.Values(values))[rank-1]
}

func each[From, To any](values []From, convert func(From) To) []To {
	converted := make([]To, len(values))
	for i, value := range values {
		converted[i] = convert(value)
	}
	return converted
}
