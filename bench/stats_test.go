package main

import (
	"strings"
	"testing"
	"time"
)

func TestMedianTakesTheMiddleOrTheMeanOfTwo(t *testing.T) {
	for want, values := range map[float64][]float64{7: {7}, 2: {9, 1, 2}, 3: {100, 2, 1, 4}} {
		if got := median(values); got != want {
			t.Errorf("median(%v) = %v, want %v", values, got, want)
		}
	}
}

func TestPercentileIsTheNearestRank(t *testing.T) {
	for _, c := range []struct{ count, percent, want int }{{1, 99, 1}, {10, 50, 5}, {10, 99, 10}, {100, 99, 99}, {101, 99, 100}} {
		descending := make([]int, c.count)
		for i := range descending {
			descending[i] = c.count - i
		}
		if got := percentile(descending, c.percent); got != c.want {
			t.Errorf("p%d of 1..%d = %d, want %d", c.percent, c.count, got, c.want)
		}
	}
}

func TestSummaryTakesMediansPerOperation(t *testing.T) {
	const ms = time.Millisecond
	got := summarize("work", "name", []turn{
		{tally{100, time.Second, 3 * ms, 9 * ms}, usage{100 * ms, 200 * ms, 0}, memory{resident: 20, peak: 21}},
		{tally{800, 2 * time.Second, ms, 7 * ms}, usage{1600 * ms, 2400 * ms, 0}, memory{resident: 30, peak: 35}},
		{tally{200, time.Second, 2 * ms, 50 * ms}, usage{1000 * ms, 800 * ms, 200 * ms}, memory{resident: 25, peak: 35}},
	})
	want := figures{"work", "name", 200, 100, 400, 2 * ms, 9 * ms, usage{2 * ms, 3 * ms, 0}, memory{resident: 30, peak: 35}}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestReportRoundsAndLeavesOutWhatWasNotMeasured(t *testing.T) {
	var r report
	r.add(findings{
		headlines: []headline{noted("a", "m", asRatio, 0.799), noted("c", "m", asMebibytes, 36)},
		figures:   []figures{{work: "d", name: "store", rate: 1234567.6, slowest: 999, fastest: 1000, p50: time.Millisecond}},
	})
	for _, want := range []string{
		"| a | m | 0.80 |",
		"| c | m | 36.0 MiB |",
		"| d | store | 1,234,568 | 999–1,000 | 1.00 | 0.00 |  | 0.0 | 0.0 |  |",
	} {
		if page := r.markdown(); !strings.Contains(page, want) {
			t.Errorf("no %q in\n%s", want, page)
		}
	}
}

func TestScatterVisitsEverySessionOnce(t *testing.T) {
	const size = 50_000
	seen := map[int]bool{}
	for n := range size {
		if index := scatter(n, size); index >= 0 && index < size {
			seen[index] = true
		}
	}
	if len(seen) != size {
		t.Errorf("visited %d of %d", len(seen), size)
	}
}

func TestWorkersNeverShareARefreshChain(t *testing.T) {
	const chains = 100
	pick, owners := chainPicker(chains), map[int]int{}
	for n := range 10 * connections {
		worker := n % connections
		chain := pick(worker)
		if owner, taken := owners[chain]; chain >= chains || taken && owner != worker {
			t.Fatalf("worker %d got chain %d, which is out of range or worker %d's", worker, chain, owner)
		}
		owners[chain] = worker
	}
}
