package testenv

import "testing"

func TestRedisRestartsEmptyOnTheSamePort(t *testing.T) {
	server := Redis(t)
	must(t, server.Client.Set(t.Context(), "key", "value", 0).Err())
	server.Restart()
	if n, err := server.Client.DBSize(t.Context()).Result(); n != 0 || err != nil {
		t.Errorf("%d keys, error %v", n, err)
	}
}
