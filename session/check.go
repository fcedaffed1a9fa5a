package session

import (
	"context"
	"crypto/sha256"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
)

// CheckCookie returns who holds a session cookie. The answer is at most a
// second older than the database, and usually comes from memory.
func (m *Manager) CheckCookie(ctx context.Context, cookie string) (Principal, error) {
	key := cacheKey{digest: sha256.Sum256([]byte(cookie))}
	if principal, ok := m.recall(key); ok {
		return principal, nil
	}
	if _, authentic := m.mac.Untag(cookiePurpose, cookie); !authentic {
		return Principal{}, errNoSession
	}
	return m.consult(ctx, key, key.digest, time.Time{}, func(tx Tx) (Session, error) {
		return tx.SessionByCookie(ctx, key.digest[:])
	})
}

// CheckAccessToken is CheckCookie for a bearer token. It reports the session as
// it is now, whatever the token's claims say.
func (m *Manager) CheckAccessToken(ctx context.Context, token string) (Principal, error) {
	key := cacheKey{digest: sha256.Sum256([]byte(token)), bearer: true}
	if principal, ok := m.recall(key); ok {
		return principal, nil
	}
	claims, ok := m.readAccessToken(token)
	expiry := time.Unix(claims.Expiry, 0)
	if !ok || !m.opts.Now().Before(expiry) {
		return Principal{}, errBadAccessToken
	}
	principal, err := m.consult(ctx, key, sha256.Sum256([]byte(claims.SessionID)), expiry, func(tx Tx) (Session, error) {
		return tx.SessionByID(ctx, claims.SessionID)
	})
	if problem.Is(err, problem.Unauthenticated) {
		return Principal{}, errBadAccessToken
	}
	return principal, err
}

// recall answers from memory, if it can do so with certainty.
func (m *Manager) recall(key cacheKey) (Principal, bool) {
	if !m.feed.current() {
		return Principal{}, false
	}
	known := m.cache.get(key)
	if known == nil {
		return Principal{}, false
	}
	now := m.opts.Now().UnixNano()
	lastUsed := known.lastUsed.Load()
	unused := time.Duration(now - lastUsed)
	if now >= known.validUntil || m.nearlyIdle(unused) {
		return Principal{}, false
	}
	if unused >= m.touchInterval() && known.lastUsed.CompareAndSwap(lastUsed, now) {
		m.touches.add(known.SessionID)
	}
	m.cache.hits.Add(1)
	return known.Principal, true
}

// consult asks the database about an authentic credential, and remembers the
// answer. A session that is gone is remembered by owner, which is the same for
// all of its credentials.
func (m *Manager) consult(
	ctx context.Context, key cacheKey, owner digest, expiry time.Time, find func(Tx) (Session, error),
) (Principal, error) {
	if m.cache.knownEnded(owner) {
		return Principal{}, errNoSession
	}
	m.cache.misses.Add(1)
	epoch := m.cache.epoch.Load()
	s, err := m.load(ctx, find)
	if problem.Is(err, problem.Unauthenticated) {
		m.cache.rememberEnded(key, owner)
	}
	if err != nil {
		return Principal{}, err
	}
	lastUsed, err := m.touch(ctx, s)
	if err != nil {
		return Principal{}, err
	}
	if expiry.IsZero() || s.ExpiresAt.Before(expiry) {
		expiry = s.ExpiresAt
	}
	m.cache.put(key, s.Principal, epoch, expiry, lastUsed)
	return s.Principal, nil
}
