package health_test

import (
	"net/http"
	"regexp"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestCallersOfReadinessShareAFewProbes(t *testing.T) {
	t.Parallel()
	env := start(t, apptest.RealStores)
	expect.NoError(t, env.Redis.Client.ConfigResetStat(t.Context()).Err())
	began := time.Now()
	var callers sync.WaitGroup
	for range 8 {
		client := env.Client()
		callers.Go(func() {
			for range 12 {
				client.Get("/readyz").Want(http.StatusOK)
			}
		})
	}
	callers.Wait()
	// Each probe publishes once. The bound grows with the time taken, so a slow machine passes too.
	allowed := 5 + int(time.Since(began)/(200*time.Millisecond))
	calls := regexp.MustCompile(`cmdstat_publish:calls=(\d+)`).FindStringSubmatch(env.Redis.Client.Info(t.Context(), "commandstats").Val())
	if calls == nil {
		t.Fatal("no probe reached Redis")
	}
	if probes, _ := strconv.Atoi(calls[1]); probes > min(allowed, 48) {
		t.Errorf("96 calls ran %d probes, want at most %d", probes, min(allowed, 48))
	}
}
