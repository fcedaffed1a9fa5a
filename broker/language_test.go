package broker_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
)

func wantLanguage(t *testing.T, page *apptest.Response, want string) {
	t.Helper()
	if got := page.Header.Get("Content-Language"); got != want || !strings.Contains(page.Body, `<html lang="`+want+`"`) {
		t.Errorf("%s is in %q, want %q", page.URL.Path, got, want)
	}
}

func chooseLanguage(browser *apptest.Client, tag string) *apptest.Response {
	return browser.Follow(browser.Post("/auth/account/language", url.Values{"language": {tag}}))
}

func TestAPageFollowsTheAppThenThePersonThenTheBrowser(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		const email = "owner@example.test"
		env := apptest.New(t, stores)
		plain := env.SignedInBrowser(email)
		french := plain.With("Accept-Language", "nl, fr-CH;q=0.8, en;q=0.5")
		wantLanguage(t, plain.Get("/").WantText("You have authenticated successfully on Qubital"), "en")
		wantLanguage(t, plain.With("Accept-Language", "ja").Get("/"), "en")
		wantLanguage(t, french.Get("/").WantText("Ouvrir"), "fr")

		wantLanguage(t, chooseLanguage(french, "de").WantText("Deine Sprache ist gespeichert."), "de")
		wantLanguage(t, french.Get("/?ui_locales=ja+it"), "it")
		wantLanguage(t, french.Get("/?ui_locales=ja"), "de")
		wantLanguage(t, french.With("Accept", "text/html").Get("/nowhere"), "de")

		elsewhere := env.Browser().With("Accept-Language", "es").With("Accept", "text/html")
		wantLanguage(t, elsewhere.Visit(apptest.LoginPath(email)), "de")
		wantLanguage(t, elsewhere.Follow(elsewhere.Post("/auth/logout", url.Values{})), "de")
		// The next person at that browser has made no choice.
		wantLanguage(t, elsewhere.Visit(apptest.LoginPath("member@example.test")), "es")
		wantLanguage(t, elsewhere.Follow(elsewhere.Post("/auth/logout", url.Values{})), "es")

		wantLanguage(t, chooseLanguage(french, "tlh").Want(http.StatusBadRequest), "de")
		wantLanguage(t, chooseLanguage(french, ""), "fr")
	})
}

func TestUILocalesHoldsForAWholeSignIn(t *testing.T) {
	t.Parallel()
	const email = "owner@example.test"
	env := apptest.New(t)
	browser := env.Browser().With("Accept-Language", "de")
	wantLanguage(t, browser.Visit(apptest.LoginPath(email, "ui_locales", "es-MX en")), "es")

	final := browser.Visit(apptest.AuthorizePath(email, strings.Repeat("v", 43), "ui_locales", "it"))
	wantLanguage(t, final.WantText("Apri Qubital"), "it")
	wantLanguage(t, browser.Get(final.Link("account")), "it")
	wantLanguage(t, browser.Post("/auth/cancel", url.Values{"handoff": {final.Field("handoff")}}), "it")
	wantLanguage(t, browser.Get("/auth/account"), "de")

	slow := env.Browser()
	atProvider := slow.Get(apptest.LoginPath(email, "ui_locales", "fr"))
	env.Clock.Advance(11 * time.Minute)
	expired := slow.Follow(atProvider).WantRefusal(problem.InvalidGrant)
	wantLanguage(t, expired, "fr")
	wantLanguage(t, slow.Visit(expired.Link("retry")).Want(http.StatusOK), "fr")

	question := browser.Get("/auth/end-session?ui_locales=fr")
	wantLanguage(t, question, "fr")
	wantLanguage(t, browser.Follow(browser.Post("/auth/end-session", url.Values{"confirm": {"true"}, "ui_locales": {question.Field("ui_locales")}})), "fr")
}

func TestARefusalIsTranslatedOnAPageAndNeverInJSON(t *testing.T) {
	t.Parallel()
	german := apptest.New(t).Browser().With("Accept-Language", "de")
	const english = "There is nothing at this address."
	german.Get("/nowhere").WantRefusal(problem.NotFound, english)
	page := german.With("Accept", "text/html").Get("/nowhere").WantRefusal(problem.NotFound, "Adresse")
	if strings.Contains(page.Body, `lang="en"`) {
		t.Error("a translated detail is marked as English")
	}
	// This one is for the app's developer.
	page = german.Get("/auth/login?intent=never").WantRefusal(problem.InvalidRequest, "intent must be")
	if wantLanguage(t, page, "de"); !strings.Contains(page.Body, `lang="en"`) {
		t.Error("an English detail is not marked as such")
	}
}
