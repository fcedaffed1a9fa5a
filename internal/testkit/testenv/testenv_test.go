package testenv

import (
	"context"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestMain(m *testing.M) { Main(m) }

// skipRecorder tells a skip from a failure, which scope alone does not.
type skipRecorder struct {
	T
	skipped bool
}

func (r *skipRecorder) Skipf(format string, args ...any) {
	r.skipped = true
	r.T.Skipf(format, args...)
}

func TestMissingProgramSkipsExceptInCI(t *testing.T) {
	skipIfShort(t)
	for ci, wantSkip := range map[string]bool{"": true, "false": true, "true": false} {
		t.Setenv("CI", ci)
		var recorder skipRecorder
		err := new(scope).try(func(inner T) {
			recorder.T = inner
			Need(&recorder, "no-such-program")
		})
		if err == nil || !strings.Contains(err.Error(), "no-such-program") || recorder.skipped != wantSkip {
			t.Errorf("CI=%q: error %v, skipped %v", ci, err, recorder.skipped)
		}
	}
}

func TestCleanUpRunsInReverseAfterAFailure(t *testing.T) {
	var order []int
	s := new(scope)
	err := s.try(func(inner T) {
		inner.Cleanup(func() { order = append(order, 1) })
		inner.Cleanup(func() { order = append(order, 2) })
		inner.Fatalf("broken")
	})
	s.close()
	if err == nil || !slices.Equal(order, []int{2, 1}) {
		t.Errorf("error %v, order %v", err, order)
	}
}

func fetch(ctx context.Context, url string) (string, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, http.NoBody)
	if err != nil {
		return "", err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	return string(body), err
}

// briefly bounds a call that is expected to hang.
func briefly(t *testing.T) context.Context {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	t.Cleanup(cancel)
	return ctx
}
