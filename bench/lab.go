package main

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

// publicURL is never dialled. Requests go to each contender's loopback address,
// as they would from a proxy that ends TLS.
const (
	publicHost = "auth.example.test"
	publicURL  = "https://" + publicHost
)

// lab holds what all rows share. As with its T, only the main goroutine may
// call those of its methods that return no error.
type lab struct {
	options
	t        testenv.T
	dir      string
	self     string
	postgres *testenv.PostgresServer
	redis    *testenv.RedisServer
	standIn  server
	datasets map[int]*dataset
}

// server is a process that answers HTTP.
type server struct {
	*testenv.Process
	addr string
}

func newLab(t testenv.T, o options) *lab {
	l := &lab{options: o, t: t, datasets: map[int]*dataset{}}
	l.cleanEnvironment()
	testenv.Need(t, "wrk")
	var err error
	l.self, err = os.Executable()
	l.must(err)
	l.dir, err = os.MkdirTemp("", "qubital-bench-")
	l.must(err)
	t.Cleanup(func() { l.must(os.RemoveAll(l.dir)) })
	l.must(os.WriteFile(l.path(wrkScriptName), wrkScript, 0o600))
	if o.profileDir != "" {
		l.must(os.MkdirAll(o.profileDir, 0o750))
	}
	l.postgres = testenv.Postgres(t, testenv.Durable)
	l.redis = testenv.Redis(t)
	l.standIn = l.startRole(standInRole)
	return l
}

// cleanEnvironment keeps a variable left in a shell from pointing a contender
// at real data or changing its garbage collector, and has both contenders built without cgo, as they are released.
func (l *lab) cleanEnvironment() {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "QUBITAL_") || strings.HasPrefix(name, "OAUTH2_PROXY_") || name == "GOGC" {
			l.must(os.Unsetenv(name))
		}
	}
	if os.Getenv("CGO_ENABLED") == "" {
		l.must(os.Setenv("CGO_ENABLED", "0"))
	}
}

func (l *lab) startRole(role string, env ...string) server {
	addr := testenv.FreeAddr(l.t)
	return server{testenv.Start(l.t, testenv.Command{Path: l.self, Args: []string{role, addr}, Env: env, Ready: testenv.Listening(addr)}), addr}
}

func (l *lab) small(ctx context.Context) *dataset { return l.dataset(ctx, l.stored/10) }
func (l *lab) large(ctx context.Context) *dataset { return l.dataset(ctx, l.stored) }

func (l *lab) dataset(ctx context.Context, sessions int) *dataset {
	if l.datasets[sessions] == nil {
		l.datasets[sessions] = l.seed(ctx, sessions)
	}
	return l.datasets[sessions]
}

func (l *lab) path(name string) string { return filepath.Join(l.dir, name) }

func (l *lab) must(err error) {
	if err != nil {
		l.t.Fatalf("%v", err)
	}
}
