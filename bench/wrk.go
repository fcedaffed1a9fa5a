package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

const wrkScriptName = "wrk.lua"

//go:embed wrk.lua
var wrkScript []byte

// checkLoad is a stream of checks, each with the next of headers.
type checkLoad struct {
	addr    string
	path    string
	status  int
	headers []string
	// always are sent with each of them.
	always []string
}

func (c checkLoad) at(s server) checkLoad {
	c.addr = s.addr
	return c
}

func (c checkLoad) sendOne(ctx context.Context, header string) (answer, error) {
	var prober client
	defer prober.close()
	return prober.expect(ctx, c.status, c.addr, getRequest(c.path, append([]string{header}, c.always...)...))
}

// answerSize sends one check, and returns the length of a right answer.
func (c checkLoad) answerSize(ctx context.Context, header string) (int, error) {
	got, err := c.sendOne(ctx, header)
	return got.size, err
}

// hammer returns the workload of sending checks with wrk.
func (l *lab) hammer(ctx context.Context, load checkLoad) workload {
	size, err := load.answerSize(ctx, load.headers[0])
	l.must(err)
	return func(ctx context.Context, duration time.Duration) (tally, error) {
		return l.runWrk(ctx, load, size, duration)
	}
}

func (l *lab) runWrk(ctx context.Context, load checkLoad, answerSize int, duration time.Duration) (tally, error) {
	headers := l.path("headers")
	if err := os.WriteFile(headers, []byte(strings.Join(load.headers, "\n")), 0o600); err != nil {
		return tally{}, err
	}
	args := []string{"-t1", "-c" + strconv.Itoa(connections), "-d" + seconds(duration), "--timeout", seconds(requestTimeout), "-s", l.path(wrkScriptName)}
	for _, header := range load.always {
		args = append(args, "-H", header)
	}
	args = append(args, "http://"+load.addr+load.path, "--", headers, publicHost)
	output, err := exec.CommandContext(ctx, "wrk", args...).CombinedOutput() //nolint:gosec // The arguments are the benchmark's own.
	if err != nil {
		return tally{}, fmt.Errorf("wrk: %w\n%s", err, output)
	}
	return parseWrk(string(output), answerSize)
}

func seconds(d time.Duration) string { return strconv.Itoa(int(d.Seconds())) }

// parseWrk accepts a run only if every answer was right. wrk itself counts the
// statuses from 400 up. Any other wrong answer, such as a redirect, has other
// headers than the right one, and shows in the total of bytes.
func parseWrk(output string, answerSize int) (tally, error) {
	_, summary, _ := strings.Cut(output, "\nsummary ")
	var count, bytes, refused, broken int
	var elapsed, p50, p99 time.Duration
	if _, err := fmt.Sscan(summary, &count, &bytes, &refused, &broken, &elapsed, &p50, &p99); err != nil {
		return tally{}, fmt.Errorf("wrk printed no summary: %w\n%s", err, output)
	}
	switch {
	case refused > 0:
		return tally{}, fmt.Errorf("%d of %d answers had a status of 400 or more", refused, count)
	case broken > 0:
		return tally{}, fmt.Errorf("%d requests broke off or timed out", broken)
	case count == 0:
		return tally{}, errors.New("no request was answered")
	case bytes != count*answerSize:
		return tally{}, fmt.Errorf("%d answers came to %d bytes, so not all were the right one of %d bytes", count, bytes, answerSize)
	}
	return tally{count: count, elapsed: elapsed * time.Microsecond, p50: p50 * time.Microsecond, p99: p99 * time.Microsecond}, nil
}
