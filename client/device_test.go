package client_test

import (
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

var deviceFlow = apptest.With(func(c *config.Config) { c.Clients[1].DeviceFlow = true })

func answerDevice(env *apptest.Env, device *client.DeviceSignIn, action string) {
	env.T.Helper()
	browser := env.Browser()
	page := browser.Visit(device.CompleteURL).WantText(device.UserCode)
	form := url.Values{"handoff": {page.Field("handoff")}}
	if action == approve {
		form.Set("approval", page.Field("approval"))
	}
	browser.Follow(browser.Post(action, form)).Want(http.StatusOK)
}

// The targets of the page's two forms.
const approve, deny = "/auth/device", "/auth/cancel"

// startDevice runs each step before one poll, and returns the pauses too.
func startDevice(l *laptop, steps ...func(*client.DeviceSignIn)) (*client.DeviceSignIn, *[]time.Duration) {
	l.t.Helper()
	signIn, err := l.StartDevice(l.t.Context(), client.SignInOptions{Provider: "workos", LoginHint: owner})
	expect.NoError(l.t, err)
	var pauses []time.Duration
	l.SetPause(func(pause time.Duration) {
		l.env.Clock.Advance(pause)
		if pauses = append(pauses, pause/time.Second); len(pauses) <= len(steps) {
			steps[len(pauses)-1](signIn)
		} else {
			l.env.Clock.Advance(20 * time.Minute)
		}
	})
	return signIn, &pauses
}

func TestADeviceWaitsThroughOutagesUntilItIsApproved(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, deviceFlow)
	l := newLaptop(env, withKey(t), 5*time.Hour)
	answer := func(status int, code string) func(*client.DeviceSignIn) {
		return func(*client.DeviceSignIn) { l.Answer("/auth/token", status, `{"code":"`+code+`"}`) }
	}
	signIn, pauses := startDevice(l,
		answer(0, ""), answer(http.StatusBadRequest, "slow_down"), answer(http.StatusServiceUnavailable, "unavailable"),
		answer(http.StatusBadRequest, "unsupported_grant_type"), answer(0, ""),
		func(d *client.DeviceSignIn) { answerDevice(env, d, approve) },
	)
	token, err := signIn.Wait(t.Context())
	expect.NoError(t, err)
	l.wantSession(l.TokenSource(token, nil), 0)
	if want := []time.Duration{5, 5, 10, 20, 30, 10}; !slices.Equal(*pauses, want) || !client.IsBound(token) {
		t.Errorf("paused for %d seconds, want %d; bound is %t", *pauses, want, client.IsBound(token))
	}
}

func TestADeviceLearnsWhyItWasNotSignedIn(t *testing.T) {
	t.Parallel()
	env := apptest.New(t, deviceFlow)
	l := newLaptop(env, client.Config{}, 0)
	for want, step := range map[error]func(*client.DeviceSignIn){
		client.ErrDenied:      func(d *client.DeviceSignIn) { answerDevice(env, d, deny) },
		client.ErrExpired:     func(*client.DeviceSignIn) {},
		client.ErrUnavailable: func(*client.DeviceSignIn) { l.SetDown(true) },
	} {
		signIn, _ := startDevice(l, step)
		_, err := signIn.Wait(t.Context())
		wantOnly(t, err, want)
		l.SetDown(false)
	}
}

func TestADeviceFlowThatIsNotOfferedSaysSo(t *testing.T) {
	t.Parallel()
	l := newLaptop(apptest.New(t), client.Config{}, 0)
	_, err := l.StartDevice(t.Context(), client.SignInOptions{})
	wantWords(t, err, "unauthorized_client")
	_, err = l.StartDevice(t.Context(), client.SignInOptions{RedirectURI: apptest.DeepRedirect})
	wantWords(t, err, "takes no RedirectURI")
	l.Answer("/.well-known/oauth-authorization-server", http.StatusOK, `{"issuer":"`+l.env.URL+`"}`)
	_, err = l.StartDevice(t.Context(), client.SignInOptions{})
	wantWords(t, err, "without the device flow")
}
