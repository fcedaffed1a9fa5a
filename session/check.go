package session

import (
	"context"
	"crypto/sha256"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store/batch"
)

// Access is who holds a credential, and how they signed in.
type Access struct {
	Principal
	SecondFactor    bool
	AuthenticatedAt time.Time
	// checked is nil unless this came of a check.
	checked *cacheEntry
}

// CheckCookie returns who holds a session cookie. The answer is at most a
// second older than the database, and usually comes from memory.
func (m *Manager) CheckCookie(ctx context.Context, cookie string) (Principal, error) {
	access, err := m.AccessByCookie(ctx, cookie)
	return access.Principal, err
}

// CheckAccessToken is CheckCookie for a bearer token. It reports the session as
// it is now, whatever the token's claims say.
func (m *Manager) CheckAccessToken(ctx context.Context, token string) (Principal, error) {
	access, err := m.AccessByToken(ctx, token)
	return access.Principal, err
}

// AccessByCookie is CheckCookie with all that a rule may ask about.
func (m *Manager) AccessByCookie(ctx context.Context, cookie string) (Access, error) {
	key := cacheKey{digest: sha256.Sum256([]byte(cookie)), kind: sessionCookie}
	if known := m.recall(key); known != nil {
		return known.access(), nil
	}
	if _, authentic := m.mac.Untag(cookiePurpose, cookie); !authentic {
		return Access{}, errNoSession
	}
	return m.consult(ctx, lookup{key: key, owner: key.digest, epoch: m.cache.epoch.Load()}, &m.byCookie, string(key.digest[:]))
}

// AccessByToken is CheckAccessToken with all that a rule may ask about.
func (m *Manager) AccessByToken(ctx context.Context, token string) (Access, error) {
	key := cacheKey{digest: sha256.Sum256([]byte(token)), kind: accessToken}
	if known := m.recall(key); known != nil {
		return known.access(), nil
	}
	// Read before the keys are, so that their withdrawal outdates the entry too.
	epoch := m.cache.epoch.Load()
	claims, ok := m.readAccessToken(token)
	if !ok || m.isConfidential(claims) {
		return Access{}, ErrForeignToken
	}
	expiry := time.Unix(claims.Expiry, 0)
	if !m.opts.Now().Before(expiry) {
		return Access{}, errBadAccessToken
	}
	wanted := lookup{key: key, owner: sha256.Sum256([]byte(claims.SessionID)), epoch: epoch, expiry: expiry}
	access, err := m.consult(ctx, wanted, &m.byID, claims.SessionID)
	if problem.Is(err, problem.Unauthenticated) {
		return Access{}, errBadAccessToken
	}
	return access, err
}

// recall answers from memory, or returns nil if it cannot do so with certainty.
func (m *Manager) recall(key cacheKey) *cacheEntry {
	if !m.feed.current() {
		return nil
	}
	known := m.cache.get(key)
	if known == nil {
		return nil
	}
	now := m.opts.Now().UnixNano()
	lastUsed := known.lastUsed.Load()
	unused := time.Duration(now - lastUsed)
	if now >= known.validUntil || m.nearlyIdle(unused) {
		return nil
	}
	if unused >= m.touchInterval() && known.lastUsed.CompareAndSwap(lastUsed, now) {
		m.touches.add(known)
	}
	m.cache.hits.Add(1)
	return known
}

// lookup is an authentic credential that the cache could not answer for.
type lookup struct {
	key cacheKey
	// owner is the same for all of a session's credentials.
	owner digest
	epoch uint64
	// expiry is zero for a credential that lasts as long as its session.
	expiry time.Time
}

// consult asks the database, and remembers the answer.
func (m *Manager) consult(ctx context.Context, wanted lookup, source *batch.Batcher[string, Standing], sourceKey string) (Access, error) {
	if m.cache.knownEnded(wanted.owner) {
		return Access{}, errNoSession
	}
	m.cache.misses.Add(1)
	s, err := m.live(source.Do(ctx, sourceKey))
	if problem.Is(err, problem.Unauthenticated) {
		m.cache.rememberEnded(wanted.key, wanted.owner, wanted.epoch)
	}
	if err != nil {
		return Access{}, err
	}
	if s.Superseded && wanted.key.kind == siteCookie {
		return Access{}, errNoSession
	}
	if wanted.expiry.IsZero() || s.ExpiresAt.Before(wanted.expiry) {
		wanted.expiry = s.ExpiresAt
	}
	entry := m.cache.newEntry(s, wanted.epoch, wanted.expiry)
	if err := m.touchEntry(ctx, entry); err != nil {
		return Access{}, err
	}
	m.cache.put(wanted.key, entry)
	return entry.access(), nil
}
