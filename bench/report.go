package main

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// findings are what a row adds to the report.
type findings struct {
	headlines []headline
	figures   []figures
}

// headline is a figure that sums a row up, most often as a ratio to a yardstick.
type headline struct{ work, measure, result string }

// Formats of a headline.
const (
	asRatio        = "%.2f"
	asMebibytes    = "%.1f MiB"
	asMilliseconds = "%.1f ms"
)

func noted(work, measure, format string, value float64) headline {
	return headline{work, measure, fmt.Sprintf(format, value)}
}

type report struct {
	findings
	setting string
}

func (r *report) add(found findings) {
	r.headlines, r.figures = append(r.headlines, found.headlines...), append(r.figures, found.figures...)
}

func (r *report) markdown() string {
	var page strings.Builder
	line := func(cells ...string) { fmt.Fprintf(&page, "| %s |\n", strings.Join(cells, " | ")) }
	page.WriteString(r.setting + "\n\n")
	line("Work", "Measure", "Result")
	line("---", "---", "--:")
	for _, v := range r.headlines {
		line(v.work, v.measure, v.result)
	}
	if len(r.figures) == 0 {
		return page.String()
	}
	page.WriteString("\nMedians of the turns. CPU is for one operation, and RSS is the largest at the end of a turn.\n\n")
	line("Work", "Contender", "Per second", "Range", "p50 ms", "p99 ms", "Own CPU µs", "PostgreSQL µs", "Redis µs", "RSS MiB")
	line("---", "---", "--:", "--:", "--:", "--:", "--:", "--:", "--:", "--:")
	for _, f := range r.figures {
		own, resident := microseconds(f.cpu.own), fmt.Sprintf("%.0f", f.memory.resident)
		if f.memory.resident == 0 {
			own, resident = "", ""
		}
		line(f.work, f.name, grouped(f.rate), grouped(f.slowest)+"–"+grouped(f.fastest),
			fmt.Sprintf("%.2f", milliseconds(f.p50)), fmt.Sprintf("%.2f", milliseconds(f.p99)),
			own, microseconds(f.cpu.postgres), microseconds(f.cpu.redis), resident)
	}
	return page.String()
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func microseconds(d time.Duration) string {
	return fmt.Sprintf("%.1f", float64(d)/float64(time.Microsecond))
}

// grouped rounds a number that is not negative, and separates its thousands.
func grouped(value float64) string {
	digits := strconv.FormatFloat(value, 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}
