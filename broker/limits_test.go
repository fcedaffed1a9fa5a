package broker_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestALoginHintHasAtMost254Bytes(t *testing.T) {
	t.Parallel()
	client := apptest.New(t).Client()
	client.Get(apptest.LoginPath(strings.Repeat("h", 254))).Want(http.StatusFound)
	client.Get(apptest.LoginPath(strings.Repeat("h", 255))).WantRefusal(problem.InvalidRequest, "login_hint")
}

func TestEveryKindOfBodyIsReadUpToItsLimitAndNoFurther(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	for _, c := range []struct {
		path, contentType, start string
		limit, within            int
	}{
		{"/auth/logout", "application/json", "{}", 64 << 10, http.StatusNoContent},
		{"/auth/revoke", "application/x-www-form-urlencoded", "token=t", 64 << 10, http.StatusOK},
		{"/auth/webhooks/workos", "application/json", "{}", 1 << 20, http.StatusUnauthorized},
	} {
		for size, want := range map[int]int{c.limit: c.within, c.limit + 1: http.StatusRequestEntityTooLarge} {
			text := c.start + strings.Repeat(" ", size-len(c.start))
			for length, body := range map[string]io.Reader{"stated": strings.NewReader(text), "unknown": io.MultiReader(strings.NewReader(text))} {
				request, answer := httptest.NewRequest(http.MethodPost, c.path, body), httptest.NewRecorder()
				request.Header.Set("Content-Type", c.contentType)
				env.Public.ServeHTTP(answer, request)
				expect.Equal(t, fmt.Sprintf("%d bytes of %s length to %s", size, length, c.path), answer.Code, want)
			}
		}
	}
}

func TestARefreshTokenFromMoreThan16RotationsBackHasNoGrace(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, apptest.With(func(c *config.Config) { c.Session.RefreshGrace = 5 * time.Minute }))
	first := env.SignIn(owner).RefreshToken
	current := first
	for range 16 {
		current = refreshed(env, current).RefreshToken
	}
	expect.Equal(t, "from 16 back", refreshed(env, first).RefreshToken, current)
	current = refreshed(env, current).RefreshToken
	env.Client().Refresh(first).WantRefusal(problem.InvalidGrant, "already used")
	env.Client().Refresh(current).WantRefusal(problem.InvalidGrant)
}

func TestAnEnrollmentAndAReadThatAsksWorkOSCountAsChanges(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, limits(config.RateLimit{ChangesPerMinute: 2}))
	enroller, reader := env.Client().Bearer(env.SignIn(owner).AccessToken), env.SignIn(member)
	expect.Equal(t, "enrollments", admitted(t, 5, func() *apptest.Response { return enroller.Post("/auth/mfa/enroll", nil) }), 2)

	members := func(id string) *apptest.Response {
		return env.Client().Bearer(reader.AccessToken).Get("/auth/organizations/" + id + "/members")
	}
	expect.Equal(t, "reads that ask WorkOS", admitted(t, 5, func() *apptest.Response { return members("org_other") }), 2)
	members(reader.Organization.ID).Want(http.StatusOK)
}

func TestAReplicaAudits300RefusalsAMinuteFromAllAddresses(t *testing.T) {
	t.Parallel()
	const perMinute = 300
	env := apptest.New(t, trustLoopback, apptest.StoppedClock)
	callback, stranger := toCallback(env.Browser(), apptest.LoginPath(owner)), env.Client().With("Accept", "application/json")
	for sent := range perMinute + 20 {
		stranger.With("X-Forwarded-For", fmt.Sprintf("2001:db8:%x::1", sent)).Get(callback).WantRefusal(problem.CSRFFailed)
	}
	expect.Equal(t, "audited refusals", env.Count("audit_events WHERE action = 'signin.refused'"), perMinute)
}

func TestACodeFromAReusedSessionLastsTenMinutes(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	browser := env.SignedInBrowser(owner)
	early, late := openHandoff(browser), openHandoff(browser)
	env.Clock.Advance(9 * time.Minute)
	env.Client().Redeem(early.link, early.verifier).Want(http.StatusOK)
	env.Clock.Advance(time.Minute)
	env.Client().Redeem(late.link, late.verifier).WantRefusal(problem.InvalidGrant)
}
