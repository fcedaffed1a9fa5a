package client_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func serve(t *testing.T, handler http.Handler) string {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func wantAnswer(t *testing.T, api *http.Client, url string, body io.Reader, status int, text string) {
	t.Helper()
	response, err := api.Post(url, "text/plain", body)
	expect.NoError(t, err)
	defer response.Body.Close()
	got, err := io.ReadAll(response.Body)
	expect.NoError(t, err)
	if response.StatusCode != status || !strings.Contains(string(got), text) {
		t.Errorf("got %d %q, want %d %q", response.StatusCode, got, status, text)
	}
}

func TestTheHTTPClientRefreshesOnceAndRepeatsWhatItCan(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	l := signedInLaptop(env, client.Config{}, 0)
	api, before := client.NewHTTPClient(l.TokenSource(l.token, nil)), l.Sent("/auth/token")
	echo := serve(t, newClient(t, client.Config{URL: env.URL}).Online(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(w, r.Body)
	})))

	withdrawKeys(env)
	wantAnswer(t, api, echo, strings.NewReader("a note"), http.StatusOK, "a note")
	withdrawKeys(env)
	wantAnswer(t, api, echo, io.MultiReader(strings.NewReader("a stream")), http.StatusUnauthorized, "invalid_token")
	wantAnswer(t, api, echo, io.MultiReader(strings.NewReader("a stream")), http.StatusOK, "a stream")
	stubborn := serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "never", http.StatusUnauthorized) }))
	wantAnswer(t, api, stubborn, nil, http.StatusUnauthorized, "never")
	if got := l.Sent("/auth/token") - before; got != 3 {
		t.Errorf("%d requests for a token, want one for each 401", got)
	}

	expect.NoError(t, l.SignOut(t.Context(), l.token))
	_, err := api.Get(echo) //nolint:bodyclose // There is no response.
	wantOnly(t, err, client.ErrSignedOut)
}

func TestARedirectTakesTheTokenToNoOtherOrigin(t *testing.T) {
	t.Parallel()
	l := signedInLaptop(apptest.New(t), client.Config{}, 0)
	api := client.NewHTTPClient(l.TokenSource(l.token, nil))
	handler := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, to, found := strings.Cut(r.URL.RawQuery, "to="); found {
			http.Redirect(w, r, to, http.StatusFound)
		} else {
			_, _ = io.WriteString(w, "<"+r.Header.Get("Authorization")+">")
		}
	})
	own, other := serve(t, handler), serve(t, handler)
	wantAnswer(t, api, own+"?to=/here", nil, http.StatusOK, "<Bearer "+l.token.AccessToken+">")
	wantAnswer(t, api, own+"?to="+other, nil, http.StatusOK, "<>")
	wantAnswer(t, api, own+"?to="+other+"?to=/again", nil, http.StatusOK, "<>")
	wantAnswer(t, api, own+"?to="+other+"?to="+own, nil, http.StatusOK, "<>")
}
