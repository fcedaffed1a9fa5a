// Command bench measures qubital-auth beside oauth2-proxy and a bare net/http
// server, all on loopback, and prints the result as Markdown.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// row is one kind of work to measure.
type row struct {
	name    string
	measure func(context.Context, *lab) findings
}

// rows run in this order. Those that add sessions come after those that count on their number.
var rows = []row{
	{"idle", measureIdle},
	{"check", measureCheck},
	{"site", measureSite},
	{"nginx", measureNginx},
	{"middleware", measureMiddleware},
	{"warm", measureWarm},
	{"cold", measureCold},
	{"scale", measureScale},
	{"signin", measureSignIn},
	{"refresh", measureRefresh},
	{"revocation", measureRevocation},
	{"feed", measureFeed},
}

func main() {
	log.SetFlags(log.Ltime)
	if err := run(os.Args[1:]); err != nil && !errors.Is(err, flag.ErrHelp) {
		log.Fatalf("bench: %v", err)
	}
}

func run(args []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if len(args) == 2 && roles[args[0]] != nil {
		return roles[args[0]](ctx, args[1])
	}
	options, err := parseOptions(args, os.Stderr)
	if err != nil {
		return err
	}
	if runtime.GOOS != "linux" {
		return errors.New("CPU and memory are read from /proc, so the benchmark needs Linux")
	}
	ctx, cancel := context.WithTimeoutCause(ctx, options.timeout, errors.New("the run outlasted -timeout"))
	defer cancel()

	var result report
	err = testenv.Run(func(t testenv.T) {
		l := newLab(t, options)
		result.setting = l.describe(ctx)
		for _, r := range options.rows {
			result.add(r.measure(ctx, l))
		}
	})
	// The rows that finished are worth having even if a later one failed.
	if len(result.headlines) > 0 {
		fmt.Print(result.markdown())
	}
	if err != nil {
		return errors.Join(err, context.Cause(ctx))
	}
	return nil
}
