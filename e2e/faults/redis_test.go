package faults

import (
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
	"github.com/qubital/qubital-auth/internal/testkit/testenv"
)

const noticeChannel = "qubital:changed"

func TestStandaloneRedisWithUserPasswordAndDB(t *testing.T) {
	t.Parallel()
	server := testenv.Redis(t, "user app on >right-password ~qubital:* &qubital:* +@all")
	good := "redis://app:right-password@" + server.Addr + "/5"
	d := newDeployment(t, testenv.PostgresURL(t), good).start(2)
	d.liveAndLeave()
	d.wantNotices(server)
	wantOnlyDB(t, server, "db5")

	d.wantRedisURLRefused(map[string]string{
		"a wrong password":  strings.Replace(good, "right-", "wrong-", 1),
		"a wrong user":      strings.Replace(good, "app:", "other:", 1),
		"a DB out of range": strings.Replace(good, "/5", "/99", 1),
	})
}

func TestRedisOverTLS(t *testing.T) {
	t.Parallel()
	server := testenv.RedisTLS(t)
	good := server.URL + "?ca_file=" + server.CAFile
	d := newDeployment(t, testenv.PostgresURL(t), good).start(2)
	d.liveAndLeave()
	d.wantNotices(server.RedisServer)

	d.wantRedisURLRefused(map[string]string{
		"an unknown authority":      server.URL,
		"a certificate for another": good + "&server_name=other.example.test",
	})
	expect.NoError(t, server.Client.Do(t.Context(), "CONFIG", "SET", "tls-ca-cert-file", server.CAFile, "tls-auth-clients", "yes").Err())
	d.wantRedisURLRefused(map[string]string{"no client certificate": good})
}

func TestSentinelFailsOver(t *testing.T) {
	t.Parallel()
	group := testenv.RedisSentinel(t)
	good := strings.Replace(group.URL, "?", "/3?", 1)
	d := newDeployment(t, testenv.PostgresURL(t), good).start(2)
	d.liveAndLeave()
	d.wantNotices(group.Master)
	d.wantRedisURLRefused(map[string]string{
		"a wrong password":          strings.Replace(good, group.Password, "wrong-password", 1),
		"a wrong Sentinel password": strings.Replace(good, group.SentinelPassword, "wrong-password", 1),
		"an unknown master":         strings.Replace(good, "/"+group.MasterName+"/", "/other/", 1),
		"a DB out of range":         strings.Replace(good, "/3?", "/99?", 1),
	})

	group.Failover()
	d.liveAndLeave()
	d.wantNotices(group.Master)
	wantOnlyDB(t, group.Master, "db3")

	// Sentinel's "no such master" is the same reply as Redis's "no such key".
	for _, sentinel := range group.Sentinels {
		expect.NoError(t, sentinel.Client.Do(t.Context(), "SENTINEL", "REMOVE", group.MasterName).Err())
	}
	group.Master.Kill()
	for range 5 {
		if a := d.send(d.entrances[0], request{path: "/auth/callback?code=c&state=s"}); a.outcome() != unavailable {
			t.Errorf("without a master, a callback got %s", a)
		}
	}
}

func TestRedisCluster(t *testing.T) {
	t.Parallel()
	cluster := testenv.RedisCluster(t)
	d := newDeployment(t, testenv.PostgresURL(t), cluster.URL).start(2)
	d.liveAndLeave()
	d.wantNotices(cluster.Nodes...)
	u := &users{deployment: d}
	for _, node := range cluster.Nodes {
		eventually(t, "each node holds a flow", func() bool {
			u.mustSignIn(signInFlow.relay)
			return len(node.Client.Keys(t.Context(), "qubital:flow:*").Val()) > 0
		})
		if errors := node.Client.Info(t.Context(), "errorstats").Val(); strings.Contains(errors, "CROSSSLOT") {
			t.Errorf("a command spanned slots:\n%s", errors)
		}
	}

	d.wantRedisURLRefused(map[string]string{
		"a wrong password": strings.Replace(cluster.URL, cluster.Password, "wrong-password", 1),
		"no password":      strings.Replace(cluster.URL, ":"+cluster.Password+"@", "", 1),
		"a DB number":      cluster.URL + "/1",
	})
}

// wantNotices looks at Redis itself, as polling would hide their absence from a client.
func (d *deployment) wantNotices(nodes ...*testenv.RedisServer) {
	d.t.Helper()
	ctx := d.t.Context()
	eventually(d.t, "every replica listens for notices", func() bool {
		var listeners int64
		for _, node := range nodes {
			listeners += node.Client.PubSubNumSub(ctx, noticeChannel).Val()[noticeChannel]
		}
		return listeners == int64(len(d.replicas))
	})
	subscription := nodes[0].Client.(*redis.Client).Subscribe(ctx, noticeChannel)
	defer subscription.Close()
	notices, u := subscription.Channel(), &users{deployment: d}
	eventually(d.t, "a sign-out sends a notice", func() bool {
		u.signOut(u.mustSignIn(signInFlow.relay))
		return len(notices) > 0
	})
}

func wantOnlyDB(t *testing.T, server *testenv.RedisServer, db string) {
	t.Helper()
	keyspace := server.Client.Info(t.Context(), "keyspace").Val()
	if strings.Count(keyspace, ":keys=") != 1 || !strings.Contains(keyspace, db+":keys=") {
		t.Errorf("want keys in %s alone, got\n%s", db, keyspace)
	}
}

func (d *deployment) wantRedisURLRefused(mistakes map[string]string) {
	d.t.Helper()
	// A crowded machine can make Redis look absent, which does not stop a replica.
	const tries = 3
	for mistake, redisURL := range mistakes {
		var r *replica
		refused := false
		for try := 0; try < tries && !refused; try++ {
			r = d.launch("REDIS_URL=" + redisURL)
			eventually(d.t, "the replica serves or gives up", func() bool {
				refused = strings.Contains(r.Log(), "qubital-auth: ")
				return refused || r.listening()
			})
			if !refused {
				r.Stop()
			}
		}
		_, complaint, _ := strings.Cut(r.Log(), "qubital-auth: ")
		if r.Wait() == 0 || !strings.Contains(complaint, "redis_url") || strings.Contains(r.Log(), "wrong-password") {
			d.t.Errorf("with %s, want a failure that names redis_url and no password, got status %d and\n%s", mistake, r.Wait(), r.Log())
		}
	}
}
