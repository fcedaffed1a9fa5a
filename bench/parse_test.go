package main

import (
	"io"
	"strings"
	"testing"
	"time"
)

func TestWrkSummaryIsRead(t *testing.T) {
	got, err := parseWrk("Requests/sec: 5.00\nsummary 10 2000 0 0 2000000 700 4000\n", 200)
	if want := (tally{10, 2 * time.Second, 700 * time.Microsecond, 4 * time.Millisecond}); err != nil || got != want {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestWrkRunWithAnyWrongAnswerIsRefused(t *testing.T) {
	for summary, want := range map[string]string{
		"summary 10 2000 1 0 1 1 1": "status of 400",
		"summary 10 2000 0 1 1 1 1": "broke off",
		"summary 10 1999 0 0 1 1 1": "not all were the right one",
		"summary 0 0 0 0 1 0 0":     "no request",
		"unable to connect":         "no summary",
	} {
		if _, err := parseWrk("Running\n"+summary+"\n", 200); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", summary, err, want)
		}
	}
}

func TestStatIsReadWhateverTheProcessIsCalled(t *testing.T) {
	got, err := parseStat("42 (a) b (c) S 7 42 42 0 -1 4194560 500 600 0 0 100 20 3 4 20 0 1 0 999\n")
	if want := (process{42, 7, 1270 * time.Millisecond}); err != nil || got != want {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	if _, err := parseStat("42 (a) S 7"); err == nil {
		t.Error("a short line was accepted")
	}
}

func TestFamilyCPUCountsChildrenButNoStrangers(t *testing.T) {
	if got := familyCPU([]process{{5, 1, 1}, {6, 5, 10}, {7, 1, 100}}, 5); got != 11 {
		t.Errorf("got %d, want 11", got)
	}
}

func TestMemoryIsReadInMebibytes(t *testing.T) {
	got, err := parseMemory("Name:\tx\nVmHWM:\t    4096 kB\nVmRSS:\t    1536 kB\nRssAnon:\t     512 kB\n")
	if want := (memory{1.5, 4, 0.5}); err != nil || got != want {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	if _, err := parseMemory("Name:\tzombie\n"); err == nil {
		t.Error("a process without memory was accepted")
	}
}

func TestMetricIsFoundByItsWholeName(t *testing.T) {
	const page = "# HELP hits Some.\nhits_total 3\nhits 1.5e+06\n"
	if got, err := parseMetric(page, "hits"); err != nil || got != 1_500_000 {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := parseMetric(page, "misses"); err == nil {
		t.Error("a missing metric was read as zero")
	}
}

func TestQuickYieldsToFlagsThatAreGiven(t *testing.T) {
	o, err := parseOptions([]string{"-rounds", "3", "-quick", "-only", "refresh,check"}, io.Discard)
	if err != nil || o.rounds != 3 || o.duration != time.Second || o.stored != 200_000 || len(o.rows) != 2 || o.rows[0].name != "check" {
		t.Errorf("got %+v, %v", o, err)
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	for args, want := range map[string]string{"-only chek": `"chek"`, "-rounds 0": "-rounds", "-duration 1500ms": "-duration", "warm": `"warm"`} {
		if _, err := parseOptions(strings.Fields(args), io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", args, err, want)
		}
	}
}
