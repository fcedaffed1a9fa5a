package openid_test

import (
	"errors"
	"net/http"
	"testing"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestUnmodifiedGoOIDCSignsInRefreshesAndIsToldOfTheSignOut(t *testing.T) {
	t.Parallel()
	logouts := newReceiver(t)
	env, ctx := apptest.New(t, clients(logouts.of(wiki))), t.Context()
	provider, err := oidc.NewProvider(ctx, env.Config.PublicURL)
	expect.NoError(t, err)
	verifier := provider.Verifier(&oidc.Config{ClientID: wiki.ID})
	app := oauth2.Config{
		ClientID: wiki.ID, ClientSecret: wiki.Secret, RedirectURL: wiki.RedirectURIs[0],
		Endpoint: provider.Endpoint(), Scopes: []string{oidc.ScopeOpenID, "profile", "email"},
	}
	verify := func(token *oauth2.Token) (raw string, _ *oidc.IDToken) {
		t.Helper()
		raw, _ = token.Extra("id_token").(string)
		idToken, err := verifier.Verify(ctx, raw)
		expect.NoError(t, err)
		return raw, idToken
	}

	browser := env.Browser()
	back := pickAccount(browser, browser.Visit(app.AuthCodeURL("state", oidc.Nonce("nonce"))), owner)
	token, err := app.Exchange(ctx, back.Code())
	expect.NoError(t, err)
	_, first := verify(token)
	expect.Equal(t, "the subject and the nonce", []string{first.Subject, first.Nonce}, []string{sessionOf(browser).User.ID, "nonce"})

	token, err = app.TokenSource(ctx, &oauth2.Token{RefreshToken: token.RefreshToken}).Token()
	expect.NoError(t, err)
	hint, _ := verify(token)
	info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(token))
	expect.NoError(t, err)
	if info.Subject != first.Subject || info.Email != owner || !info.EmailVerified {
		t.Errorf("userinfo says %+v", info)
	}

	browser.Get(signOutLink("id_token_hint", hint))
	logout, err := verifier.VerifyLogout(ctx, logouts.next(t))
	expect.NoError(t, err)
	var session claims
	expect.NoError(t, first.Claims(&session))
	expect.Equal(t, "what was signed out", []string{logout.Subject, logout.SessionID}, []string{first.Subject, session.SessionID})
	_, err = app.TokenSource(ctx, &oauth2.Token{RefreshToken: token.RefreshToken}).Token()
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); !ok || refusal.ErrorCode != "invalid_grant" {
		t.Errorf("a refresh after the sign-out gave %v", err)
	}
	browser.Get("/auth/session").Want(http.StatusUnauthorized)
}
