package poll_test

import (
	"context"
	"errors"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/qubital/qubital-auth/internal/jobs/poll"
)

func TestAnOutageIsLoggedOnceAndAShutdownNotAtAll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		outcomes := []error{errors.New("first"), errors.New("repeated"), nil, errors.New("second"), nil}
		var log strings.Builder
		poll.Every(ctx, time.Second, func(ctx context.Context) error {
			if len(outcomes) == 0 {
				stop()
				return ctx.Err()
			}
			err := outcomes[0]
			outcomes = outcomes[1:]
			return err
		}, slog.New(slog.NewTextHandler(&log, nil)), "failed")

		got, want := regexp.MustCompile(`msg=.*`).FindAllString(log.String(), -1), []string{"msg=failed error=first", "msg=failed error=second"}
		if !slices.Equal(got, want) {
			t.Errorf("logged %q, want %q", got, want)
		}
	})
}
