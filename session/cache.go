package session

import (
	"crypto/sha256"
	"hash/maphash"
	"sync"
	"sync/atomic"
	"time"

	"github.com/maypok86/otter/v2"
)

const (
	userSlots = 1 << 16
	maxEnded  = 20_000
)

type digest = [sha256.Size]byte

type cacheKey struct {
	digest digest
	// kind keeps one credential from passing as another.
	kind credentialKind
}

type credentialKind uint8

const (
	sessionCookie credentialKind = iota
	siteCookie
	accessToken
)

type cacheEntry struct {
	Principal
	// epoch was read before the database was, so a change that raced with the
	// read outdates the entry.
	epoch        uint64
	slot         uint16
	secondFactor bool
	// These three are Unix nanoseconds.
	authenticatedAt int64
	validUntil      int64
	lastUsed        atomic.Int64
	// assertions are outdated with the entry, so each says what is true now.
	assertions atomic.Pointer[[]assertion]
}

func (e *cacheEntry) access() Access {
	return Access{Principal: e.Principal, SecondFactor: e.secondFactor, AuthenticatedAt: time.Unix(0, e.authenticatedAt), checked: e}
}

// boundedMap is an otter.Cache. A field of that type would have its code compiled
// anew in every package that can reach a Manager.
type boundedMap[K comparable, V any] interface {
	GetIfPresent(K) (V, bool)
	Set(K, V) (V, bool)
	Invalidate(K) (V, bool)
	InvalidateAll()
	EstimatedSize() int
}

// cache remembers who holds each credential.
//
// A change to a user must outdate all of their entries, and there is no index
// from user to entries. Instead users are hashed onto a fixed array of slots,
// each holding the epoch of its last change; an entry older than its slot is
// stale. Two users who share a slot cost each other one read, and nothing grows.
type cache struct {
	live boundedMap[cacheKey, *cacheEntry]
	// ended is apart from live, so that dead credentials cannot evict good ones.
	// A session comes back only if the database goes back in time, which empties
	// this, so its entries need no expiry.
	ended boundedMap[digest, struct{}]

	seed maphash.Seed
	// changing orders the writers of the fields below; readers need no lock.
	changing   sync.Mutex
	epoch      atomic.Uint64
	allChanged atomic.Uint64
	changed    [userSlots]atomic.Uint64

	hits, misses atomic.Uint64
}

func newCache(size int) *cache {
	return &cache{
		live:  otter.Must(&otter.Options[cacheKey, *cacheEntry]{MaximumSize: size}),
		ended: otter.Must(&otter.Options[digest, struct{}]{MaximumSize: maxEnded}),
		seed:  maphash.MakeSeed(),
	}
}

func (c *cache) slotOf(userID string) uint16 {
	return uint16(maphash.String(c.seed, userID) % userSlots)
}

func (c *cache) get(key cacheKey) *cacheEntry {
	entry, ok := c.live.GetIfPresent(key)
	if !ok || entry.epoch < c.changed[entry.slot].Load() || entry.epoch < c.allChanged.Load() {
		return nil
	}
	return entry
}

func (c *cache) newEntry(s Standing, epoch uint64, validUntil time.Time) *cacheEntry {
	entry := &cacheEntry{
		Principal: s.Principal, secondFactor: s.SecondFactor, authenticatedAt: s.AuthenticatedAt.UnixNano(),
		epoch: epoch, slot: c.slotOf(s.UserID), validUntil: validUntil.UnixNano(),
	}
	entry.lastUsed.Store(s.LastUsedAt.UnixNano())
	return entry
}

func (c *cache) put(key cacheKey, entry *cacheEntry) { c.live.Set(key, entry) }

func (c *cache) knownEnded(owner digest) bool {
	_, ended := c.ended.GetIfPresent(owner)
	return ended
}

// rememberEnded passes over a read, begun at epoch, of a database that may since have been replaced.
func (c *cache) rememberEnded(key cacheKey, owner digest, epoch uint64) {
	c.live.Invalidate(key)
	c.changing.Lock()
	defer c.changing.Unlock()
	if epoch >= c.allChanged.Load() {
		c.ended.Set(owner, struct{}{})
	}
}

// forget outdates what is known of the users, or of all for Everyone.
func (c *cache) forget(userIDs []string) {
	c.changing.Lock()
	defer c.changing.Unlock()
	epoch := c.epoch.Add(1)
	for _, userID := range userIDs {
		if userID == Everyone {
			c.allChanged.Store(epoch)
			c.ended.InvalidateAll()
			return
		}
		c.changed[c.slotOf(userID)].Store(epoch)
	}
}
