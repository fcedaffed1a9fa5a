package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/sync/singleflight"
)

// refreshAhead is how long before its expiry an access token is replaced.
const refreshAhead = 30 * time.Second

// TokenSource returns a source that refreshes token when it is due. A token
// with only a RefreshToken will do. Use one source for a session: it is safe
// for concurrent use, while two would replay each other's refresh tokens.
//
// Each refresh replaces the refresh token, so save, unless nil, is given every
// new token before it is used. If save fails, so does Token; the new token is
// kept, and the next call offers it to save again. Token's other errors
// include [ErrSignedOut] and [ErrUnavailable].
func (c *Client) TokenSource(token *oauth2.Token, save func(*oauth2.Token) error) oauth2.TokenSource {
	source := &tokenSource{client: c, save: save}
	if token != nil {
		source.token = *token
	}
	return source
}

type tokenSource struct {
	client *Client
	save   func(*oauth2.Token) error

	// flight guards the fields below, and lets callers share one failure too
	// instead of waiting for a time-out each.
	flight    singleflight.Group
	token     oauth2.Token
	unsaved   bool
	signedOut error
}

func (s *tokenSource) Token() (*oauth2.Token, error) {
	shared, err, _ := s.flight.Do("", func() (any, error) {
		err := s.update()
		return s.token, err
	})
	if err != nil {
		return nil, err
	}
	token, _ := shared.(oauth2.Token)
	return &token, nil
}

func (s *tokenSource) update() error {
	ahead := refreshAhead
	if lifetime := time.Duration(s.token.ExpiresIn) * time.Second; lifetime > 0 {
		ahead = min(ahead, lifetime/2)
	}
	if !s.validFor(ahead) {
		// An outage need not be noticed while the old token lasts.
		if err := s.refresh(); err != nil && (!errors.Is(err, ErrUnavailable) || !s.validFor(0)) {
			return err
		}
	}
	if s.unsaved {
		if err := s.save(new(s.token)); err != nil {
			return fmt.Errorf("save the refreshed token: %w", err)
		}
		s.unsaved = false
	}
	return nil
}

// validFor goes by the wall clock, since the monotonic one stops while a laptop sleeps.
func (s *tokenSource) validFor(d time.Duration) bool {
	return s.token.AccessToken != "" && s.client.now().Add(d).Before(s.token.Expiry.Round(0))
}

func (s *tokenSource) refresh() error {
	if s.signedOut != nil {
		return s.signedOut
	}
	if s.token.RefreshToken == "" {
		return fmt.Errorf("%w: there is no refresh token", ErrSignedOut)
	}
	// No caller may abandon a refresh, whose answer holds the only next token.
	ctx := s.client.oauthContext(context.Background())
	next, err := s.client.oauth("").TokenSource(ctx, &oauth2.Token{RefreshToken: s.token.RefreshToken}).Token()
	if err != nil {
		if err = markSignedOut(grantError(err)); errors.Is(err, ErrSignedOut) {
			s.signedOut = err
		}
		return err
	}
	s.token, s.unsaved = *next, s.save != nil
	return nil
}
