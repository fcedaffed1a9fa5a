package dev

import (
	"fmt"
	"time"

	"github.com/alicebob/miniredis/v2"

	"github.com/qubital/qubital-auth/internal/secret"
)

type embeddedRedis struct {
	url  string
	stop func()
}

// startRedis also drives the server's clock, without which no key would expire.
func startRedis() (embeddedRedis, error) {
	server, password := miniredis.NewMiniRedis(), secret.NewToken()
	server.RequireAuth(password)
	if err := server.Start(); err != nil {
		return embeddedRedis{}, fmt.Errorf("start the embedded Redis: %w", err)
	}
	ticker, stopped := time.NewTicker(250*time.Millisecond), make(chan struct{})
	go func() {
		for last := time.Now(); ; {
			select {
			case <-stopped:
				return
			case now := <-ticker.C:
				server.FastForward(now.Sub(last))
				last = now
			}
		}
	}()
	return embeddedRedis{url: "redis://:" + password + "@" + server.Addr(), stop: func() {
		ticker.Stop()
		close(stopped)
		server.Close()
	}}, nil
}
