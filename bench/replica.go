package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const (
	sessionCookie = "__Host-qubital_session"
	tokenClient   = "desktop"
	serviceClient = "service"
	serviceSecret = "the secret of the benchmark's service"
)

// The limits are out of reach but on, so that their cost counts.
const settingsFormat = `
public_url: %[1]s
app_url: %[1]s/app
secret: %[2]q
database_url: %[3]q
redis_url: %[4]q
workos: {base_url: %[5]q, api_key: %[6]q, client_id: %[7]q}
rate_limit: {attempts_per_minute: 100000000, starts_per_minute: 100000000, replica_starts_per_minute: 100000000, requests_per_minute: 100000000}
clients: [{id: %[8]s, delivery: tokens, redirect_uris: ["http://127.0.0.1/callback"]}, {id: %[9]s, secret: %[10]q}]
trusted_proxies: [127.0.0.1]
forward_auth: {sites: [%[11]q], rules: {%[12]s: {role: %[13]s, assertion: true}}}
`

func (l *lab) writeSettings(path, databaseURL, workOSURL string) {
	settings := fmt.Sprintf(settingsFormat, publicURL, secret.NewToken(), databaseURL, l.redis.URL,
		workOSURL, devidp.WorkOSAPIKey, devidp.WorkOSClientID, tokenClient, serviceClient, serviceSecret, siteOrigin, siteRule, seededRole)
	l.must(os.WriteFile(path, []byte(settings), 0o600))
}

// replica is a running qubital-auth.
type replica struct {
	server
	admin string
	// profiler is empty unless the replica is profiled.
	profiler string
}

// startReplica runs the built binary, unless profiles are wanted.
func (l *lab) startReplica(data *dataset) replica {
	if l.profileDir == "" {
		return l.startBinary(data)
	}
	profiler := testenv.FreeAddr(l.t)
	r := l.launch(testenv.Command{Path: l.self, Args: []string{profiledRole, profiler}, Env: []string{settingsVariable + "=" + data.settings}})
	r.profiler = profiler
	return r
}

func (l *lab) startBinary(data *dataset) replica {
	return l.launch(testenv.Command{Path: testenv.Binary(l.t), Args: []string{"serve", "--config", data.settings}})
}

func (l *lab) launch(command testenv.Command) replica {
	addr, admin := testenv.FreeAddr(l.t), testenv.FreeAddr(l.t)
	command.Env = append(command.Env, "QUBITAL_LISTEN="+addr, "QUBITAL_ADMIN_LISTEN="+admin)
	// This polls by itself, since testenv's pace is too coarse to time a start.
	command.Ready = func(ctx context.Context) error {
		for {
			_, err := fetch(ctx, addr, "/readyz")
			if err == nil || pause(ctx, time.Millisecond) != nil {
				return err
			}
		}
	}
	return replica{server: server{testenv.Start(l.t, command), addr}, admin: admin}
}

func (r replica) contender(name string, run workload, witnesses ...witness) contender {
	return contender{name: name, pid: r.PID(), profiler: r.profiler, run: run, witnesses: witnesses}
}

// cacheCounts are how many credentials were found in memory and in the database.
type cacheCounts struct{ hits, misses float64 }

func (r replica) cacheCounts(ctx context.Context) (counts cacheCounts, err error) {
	page, err := fetch(ctx, r.admin, "/metrics")
	if err != nil {
		return counts, err
	}
	if counts.hits, err = parseMetric(string(page), "qubital_session_cache_hits_total"); err != nil {
		return counts, err
	}
	counts.misses, err = parseMetric(string(page), "qubital_session_cache_misses_total")
	return counts, err
}

// parseMetric reads a metric that has no labels from Prometheus's text format.
func parseMetric(page, name string) (float64, error) {
	for line := range strings.Lines(page) {
		if value, found := strings.CutPrefix(line, name+" "); found {
			return strconv.ParseFloat(strings.TrimSpace(value), 64)
		}
	}
	return 0, fmt.Errorf("/metrics has no %s", name)
}

// fetch is for the requests that are not measured.
func fetch(ctx context.Context, addr, target string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+addr+target, nil)
	if err != nil {
		return nil, err
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("GET %s answered %s", target, response.Status)
	}
	return io.ReadAll(response.Body)
}
