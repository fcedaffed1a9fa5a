package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"

	gate "github.com/qubital/qubital-auth/client"
)

// The guards that a service can have.
const (
	unguarded = "unguarded"
	live      = "Live"
	offline   = "Offline"
	online    = "Online"
)

// These tell the service role its guard, and the address of its replica.
const (
	guardVariable   = "BENCH_GUARD"
	replicaVariable = "BENCH_REPLICA"
)

// serveService is a Go service that does as little as one can, so that its guard's cost shows in full.
func serveService(ctx context.Context, addr string) error {
	auth, err := gate.New(gate.Config{
		URL: publicURL, InternalURL: "http://" + os.Getenv(replicaVariable), ClientID: serviceClient, ClientSecret: serviceSecret,
	})
	if err != nil {
		return err
	}
	guards := map[string]func(http.Handler) http.Handler{
		unguarded: func(next http.Handler) http.Handler { return next },
		live:      auth.Live,
		offline:   auth.Offline,
		online:    auth.Online,
	}
	trivial := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok") })
	return serveHTTP(ctx, addr, 0, guards[os.Getenv(guardVariable)](trivial))
}

func (l *lab) startService(guard string, r replica) server {
	return l.startRole(serviceRole, guardVariable+"="+guard, replicaVariable+"="+r.addr)
}

func measureMiddleware(ctx context.Context, l *lab) (found findings) {
	data := l.small(ctx)
	r := l.startReplica(data)
	defer r.Stop()
	all := each(data.accessTokens, bearerHeader)
	for _, headers := range [][]string{all[:1], all} {
		work := "Go middleware, one token"
		if len(headers) > 1 {
			work = fmt.Sprintf("Go middleware, %s tokens", grouped(float64(len(headers))))
		}
		measured := l.compareGuards(ctx, work, r, headers)
		found.figures = append(found.figures, measured...)
		found.headlines = append(found.headlines,
			noted(work, "rate under Live ÷ unguarded", asRatio, measured[1].rate/measured[0].rate),
			noted(work, "rate under Offline ÷ unguarded", asRatio, measured[2].rate/measured[0].rate),
			noted(work, "rate under Online ÷ unguarded", asRatio, measured[3].rate/measured[0].rate),
		)
	}
	return found
}

func (l *lab) compareGuards(ctx context.Context, work string, r replica, headers []string) []figures {
	var contenders []contender
	for _, guard := range []string{unguarded, live, offline, online} {
		service := l.startService(guard, r)
		defer service.Stop()
		c := contender{name: guard, pid: service.PID(), run: l.hammer(ctx, checksAt(service, headers...))}
		l.showEach(ctx, service, headers)
		if guard != unguarded {
			// A guard that let everything through would be fastest of all.
			_, err := checkLoad{addr: service.addr, path: checkPath, status: http.StatusUnauthorized}.answerSize(ctx, headers[0]+"A")
			l.must(err)
		}
		contenders = append(contenders, c)
	}
	return l.compare(ctx, work, contenders...)
}
