package ownaccount_test

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
)

var behindProxy = apptest.With(func(c *config.Config) { c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")} })

func device(env *apptest.Env, userAgent, address string) *apptest.Client {
	return env.Browser().With("User-Agent", userAgent).With("X-Forwarded-For", address)
}

func TestAFormSaysWhatItDidOnceAndToItsOwnSession(t *testing.T) {
	env := start(t)
	me := signIn(env, ownerEmail)
	endAnother := func() *apptest.Response {
		return me.submit(accountPath+"/sessions/end", url.Values{"id": {signIn(env, ownerEmail).Session.ID}}).Want(http.StatusSeeOther)
	}
	wantWords(t, me.Follow(endAnother()).TextOf("notice"), "signed out")
	if me.Get(accountPath).Has("notice") {
		t.Error("a reload says it again")
	}
	endAnother()
	if signInFrom(env, me.Client, memberEmail).Get(accountPath).Has("notice") {
		t.Error("the browser's next user is told")
	}
}

func TestRecentSignInsOutlastTheirSessionsAndIncludeRefusals(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		signInFrom(env, device(env, firefox, "192.0.2.7"), ownerEmail).Post("/auth/logout", nil).Want(http.StatusNoContent)
		signInFrom(env, device(env, firefox, "192.0.2.99"), memberEmail)
		me := signIn(env, ownerEmail)
		key, _ := me.enroll()
		phone := device(env, iPhone, "198.51.100.8")
		step := phone.Visit(apptest.LoginPath(ownerEmail))
		answerStep(phone, step, "000000").Want(http.StatusUnauthorized)

		shown := me.Get(accountPath).TextOf("sign-ins")
		wantWords(t, shown, "Firefox on Linux 192.0.2.7", "With WorkOS", "Safari on iOS 198.51.100.8", "second step was not passed", "Refused")
		wantNone(t, shown, "192.0.2.99", "and a second step")
		if strings.Index(shown, "Safari") > strings.Index(shown, "Firefox") {
			t.Error("the newest is not first")
		}
		answerStep(phone, step, nextCode(env, key))
		wantWords(t, me.Get(accountPath).TextOf("sign-ins"), "With WorkOS and a second step")
	}, behindProxy)
}

func TestRecentSignInsAreBounded(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		me := signIn(env, ownerEmail)
		shown := func() int { return strings.Count(me.Get(accountPath).TextOf("sign-ins"), "192.0.2.1") }
		addEvents(env, me.User.ID, "signin.succeeded", 25)
		if got := shown(); got != 20 {
			t.Errorf("got %d, want 20", got)
		}
		addEvents(env, me.User.ID, "session.organization_switched", 1998)
		if got := shown(); got != 2 {
			t.Errorf("got %d, want the 2 among the last 2,000 events", got)
		}
	})
}

func TestLinkedIdentitiesAreListed(t *testing.T) {
	env := start(t, apptest.Google)
	env.IDP.Put(devidp.Account{Email: ownerEmail, HostedDomain: "example.test"})
	byWorkOS := signIn(env, ownerEmail)
	wantNone(t, byWorkOS.Get(accountPath).TextOf("identities"), "Google")
	byGoogle := signIn(env, ownerEmail, "provider", "google")
	wantWords(t, byGoogle.Get(accountPath).TextOf("identities"), "Google example.test Used on this device", "WorkOS")
	wantWords(t, byWorkOS.Get(accountPath).TextOf("identities"), "single sign-on Used on this device")
}
