// Package session issues, checks, rotates and revokes sessions and their tokens.
// It knows nothing of HTTP or of how a person proved who they are.
package session

import (
	"context"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
)

// Principal is who a credential speaks for.
type Principal struct {
	SessionID string
	UserID    string
	Email     string
	// ClientID is empty for a browser session that no app asked for.
	ClientID string
	// OrganizationID and Role are empty when the user has left the session's
	// organization, or it demands a second factor that the session lacks.
	OrganizationID string
	Role           string
}

// Roles is the role as the list that tokens hold, which is never nil.
func (p Principal) Roles() []string {
	if p.Role == "" {
		return []string{}
	}
	return []string{p.Role}
}

// Session is one signed-in device.
type Session struct {
	Principal
	// SecondFactor is set when the sign-in passed, or the session enrolled, one.
	SecondFactor bool
	// Provider and ProviderSessionID say where the sign-in happened.
	Provider          string
	ProviderSessionID string
	// SignInRequestID names the request that it was made for, and CallbackDigest
	// the provider's answer that it came of, where those are known.
	SignInRequestID string
	CallbackDigest  string
	Address         string
	UserAgent       string
	// DeviceName is what an app calls its machine, and may be empty.
	DeviceName string
	// BrowserID is shared by the sessions that one sign-out in a browser ends: its
	// own, and those of the web apps that it signed in to. It may be empty.
	BrowserID string
	// These three are as in Standing.
	Superseded   bool
	Scope        string
	Confidential bool
	CreatedAt    time.Time
	// AuthenticatedAt is earlier than CreatedAt when a browser session was reused,
	// or an ID token told of an earlier sign-in.
	AuthenticatedAt time.Time
	LastUsedAt      time.Time
	ExpiresAt       time.Time

	// A session has either a cookie or a refresh token, and keeps only its hash.
	CookieHash  []byte
	RefreshHash []byte
	// RefreshGeneration counts the rotations of the refresh token.
	RefreshGeneration uint32
	// Rotations holds the times of the latest ones: see Rotation.Stamp.
	Rotations string
}

// Device is what an app shows of its machine when it asks for tokens. Either
// field may be empty.
type Device struct {
	Name string
	// KeyThumbprint names a key that the app has just proved to hold (RFC 7638).
	KeyThumbprint string
}

// Standing is as much of a session as a check or a refresh needs.
type Standing struct {
	Principal
	SecondFactor bool
	// Superseded marks a browser's session that was spared when the browser got a
	// later one. Sites follow the later one, with which this one ends.
	Superseded bool
	// Scope is what the client was granted of OpenID Connect's, with spaces between.
	Scope string
	// Confidential marks a client that is other people's software, whose tokens
	// show who the user is and do nothing in their name.
	Confidential    bool
	AuthenticatedAt time.Time
	LastUsedAt      time.Time
	ExpiresAt       time.Time
}

func (s Session) standing() Standing {
	return Standing{
		Principal: s.Principal, SecondFactor: s.SecondFactor, Superseded: s.Superseded, Scope: s.Scope, Confidential: s.Confidential,
		AuthenticatedAt: s.AuthenticatedAt, LastUsedAt: s.LastUsedAt, ExpiresAt: s.ExpiresAt,
	}
}

// Access returns what a rule is held against.
func (s Session) Access() Access { return s.standing().Access() }

// Access returns what a rule is held against.
func (s Standing) Access() Access {
	return Access{Principal: s.Principal, SecondFactor: s.SecondFactor, AuthenticatedAt: s.AuthenticatedAt}
}

// Selector picks sessions by each field that is not empty. With no id at all it
// picks none.
type Selector struct {
	SessionID         string
	UserID            string
	ProviderSessionID string
	// These two narrow what the ids pick, and pick nothing by themselves.
	AuthenticatedBefore time.Time
	BrowserID           string
	// Spare leaves out that many of UserID's sessions, the most recently used.
	Spare int
}

// Reason says in the audit log why a session ended.
type Reason string

// The reasons.
const (
	SignedOut       Reason = "signed_out"
	Replaced        Reason = "replaced"
	TokenReused     Reason = "token_reused"
	EndedByOperator Reason = "operator"
	EndedByProvider Reason = "provider"
	UserRemoved     Reason = "user_removed"
	PasswordReset   Reason = "password_reset"
	OverLimit       Reason = "max_per_user"
	RuleUnmet       Reason = "rule"
)

// Tx is what a Manager needs from the database. Reads never return a disabled
// user's sessions, but do return expired ones.
type Tx interface {
	audit.Recorder
	Ender
	keyTx
	SessionByID(ctx context.Context, id string) (Session, error)
	// StandingsByID and StandingsByCookie key their result as it was asked for,
	// and leave out what is absent. A cookie's key is the bytes of its hash.
	StandingsByID(ctx context.Context, ids []string) (map[string]Standing, error)
	StandingsByCookie(ctx context.Context, hashes []string) (map[string]Standing, error)
	// SessionsOfUser returns the most recently used first.
	SessionsOfUser(ctx context.Context, userID string, limit int) ([]Session, error)
	// RotateRefreshToken is one atomic compare-and-swap. It returns
	// store.ErrNotFound unless the session is live and the token is its current one.
	RotateRefreshToken(ctx context.Context, rotation Rotation) (Standing, error)
	// RotateRefreshTokens does that for several at once, and returns those that it did.
	// It waits for no lock, and may leave out any that RotateRefreshToken would do.
	RotateRefreshTokens(ctx context.Context, rotations []*Rotation) (map[*Rotation]Standing, error)
	// MergeBrowsers marks a session as superseded, and gives all that share its BrowserID that of another.
	MergeBrowsers(ctx context.Context, from Session, intoSessionID string) error
	// MarkSignedOut notes the time, before which no proof of the user counts.
	MarkSignedOut(ctx context.Context, userID string) error
	// TouchSessions never moves a last use backwards.
	TouchSessions(ctx context.Context, ids []string, at time.Time) error
	// TouchStaleSessions leaves alone those whose last use is after staleAt, and returns
	// the stored last use of each session that it has not touched.
	TouchStaleSessions(ctx context.Context, ids []string, at, staleAt time.Time) (map[string]time.Time, error)
	// ChangesAfter reads the change feed without waiting behind other work.
	ChangesAfter(ctx context.Context, position int64) (Changes, error)
}

// Ender is the one way in which a live session ends.
type Ender interface {
	// EndSessions deletes sessions, audits that, tells every replica, and queues the
	// sign-out at the provider and the clients' logout notices. A browser's last
	// session takes along its web apps', and those that it superseded. It returns how
	// many it ended.
	EndSessions(ctx context.Context, which Selector, reason Reason) (int, error)
}
