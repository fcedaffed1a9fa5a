package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// clockTick is the unit of CPU time in /proc, whatever the kernel's own rate.
const clockTick = 10 * time.Millisecond

type process struct {
	pid, parent int
	// cpu includes that of the children which have exited.
	cpu time.Duration
}

func readProcesses() ([]process, error) {
	paths, err := filepath.Glob("/proc/[0-9]*/stat")
	if err != nil {
		return nil, err
	}
	var processes []process
	for _, path := range paths {
		stat, err := os.ReadFile(path) //nolint:gosec // The pattern is a constant.
		if err != nil {
			continue // It has just exited.
		}
		p, err := parseStat(string(stat))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		processes = append(processes, p)
	}
	return processes, nil
}

// parseStat reads a line whose second field, the name, may hold spaces and brackets.
func parseStat(stat string) (p process, err error) {
	// These count from the field after the name: see proc_pid_stat(5).
	const parentField, firstTimeField, timeFields = 1, 11, 4
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	if len(fields) < firstTimeField+timeFields {
		return p, fmt.Errorf("only %d fields follow the name", len(fields))
	}
	pid, _, _ := strings.Cut(stat, " ")
	if _, err := fmt.Sscan(pid+" "+fields[parentField], &p.pid, &p.parent); err != nil {
		return p, err
	}
	for _, field := range fields[firstTimeField:][:timeFields] {
		ticks, err := strconv.Atoi(field)
		if err != nil {
			return p, err
		}
		p.cpu += time.Duration(ticks) * clockTick
	}
	return p, nil
}

// familyCPU adds up a process and its children, as PostgreSQL has one for each connection.
func familyCPU(processes []process, pid int) (total time.Duration) {
	for _, p := range processes {
		if p.pid == pid || p.parent == pid {
			total += p.cpu
		}
	}
	return total
}

// memory is a resident set in MiB: now, at its largest, and the part that no file backs.
type memory struct{ resident, peak, private float64 }

func readMemory(pid int) (memory, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return memory{}, err
	}
	return parseMemory(string(status))
}

func parseMemory(status string) (m memory, err error) {
	if m.resident, err = mebibytes(status, "VmRSS"); err != nil {
		return m, err
	}
	if m.private, err = mebibytes(status, "RssAnon"); err != nil {
		return m, err
	}
	m.peak, err = mebibytes(status, "VmHWM")
	return m, err
}

func mebibytes(text, name string) (float64, error) {
	kibibytes, err := strconv.ParseFloat(strings.TrimSuffix(procField(text, name), " kB"), 64)
	if err != nil {
		return 0, fmt.Errorf("read %s: %w", name, err)
	}
	return kibibytes / 1024, nil
}

// procField returns the value of the first "name: value" line, or "".
func procField(text, name string) string {
	for line := range strings.Lines(text) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
