package session

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
)

const (
	stampSize = 13
	// rememberedRotations bounds how far a client may rotate within one grace
	// period while still presenting an earlier token.
	rememberedRotations = 16
)

var (
	errBadRefreshToken = problem.New(problem.InvalidGrant,
		"The refresh token is unknown, expired or revoked, or belongs to another client. Sign in again.")
	errWrongKey = problem.New(problem.InvalidGrant,
		"The refresh token is bound to a key, and needs a DPoP proof made with that key. If the key is lost, sign in again.")
)

// Rotation replaces a session's refresh token.
type Rotation struct {
	SessionID string
	ClientID  string
	OldHash   []byte
	NewHash   []byte
	Now       time.Time
	// IdleSince is the last use at which the session counts as expired.
	IdleSince time.Time
	// Stamp is Now in Unix milliseconds, of fixed width. The store puts it in
	// front of Session.Rotations and keeps the first HistorySize characters.
	Stamp       string
	HistorySize int
	// DeviceName replaces the session's, unless it is empty.
	DeviceName string
}

// Refresh spends a refresh token and returns its successor with a new access
// token. A token that was spent within the grace period gets the same successor
// again; one spent earlier has leaked, and ends its session.
func (m *Manager) Refresh(ctx context.Context, clientID, presented string) (Credentials, error) {
	return m.RefreshOn(ctx, Device{}, clientID, presented)
}

// RefreshOn is Refresh for a device that may have proved a key. A bound token
// needs its key, with which no repeat is taken for a leak. An unbound one gets a
// successor that is bound.
func (m *Manager) RefreshOn(ctx context.Context, device Device, clientID, presented string) (Credentials, error) {
	return m.refresh(ctx, device, clientID, presented, false)
}

// RefreshConfidential is Refresh for a client that has proved its secret. Neither
// takes the other's tokens, so a client that gains or loses a secret signs in anew.
func (m *Manager) RefreshConfidential(ctx context.Context, clientID, presented string) (Credentials, error) {
	return m.refresh(ctx, Device{}, clientID, presented, true)
}

func (m *Manager) refresh(ctx context.Context, device Device, clientID, presented string, confidential bool) (Credentials, error) {
	token, ok := decodeRefreshToken(m.mac, presented)
	if !ok || token.confidential != confidential {
		return Credentials{}, errBadRefreshToken
	}
	if token.key != "" && token.key != device.KeyThumbprint {
		return Credentials{}, errWrongKey
	}
	now := m.opts.Now()
	next := token.successor(m.mac).boundTo(device.KeyThumbprint).encode(m.mac)
	rotated, err := m.rotate(ctx, Rotation{
		SessionID:   token.sessionID,
		ClientID:    clientID,
		OldHash:     secret.Hash(presented),
		NewHash:     secret.Hash(next),
		Now:         now,
		IdleSince:   now.Add(-m.opts.Idle),
		Stamp:       fmt.Sprintf("%0*d", stampSize, now.UnixMilli()),
		HistorySize: stampSize * rememberedRotations,
		DeviceName:  device.Name,
	})
	if errors.Is(err, store.ErrNotFound) {
		return m.refreshAgain(ctx, clientID, token, device.KeyThumbprint)
	}
	if err != nil {
		return Credentials{}, err
	}
	return m.tokens(rotated, next)
}

// rotate shares a statement, and so a commit, with the refreshes that arrive with
// it. One that the batch passes over has its own, which waits for a locked row.
func (m *Manager) rotate(ctx context.Context, rotation Rotation) (Standing, error) {
	if rotated, err := m.rotations.Do(ctx, &rotation); !errors.Is(err, store.ErrNotFound) {
		return rotated, err
	}
	return store.Get(ctx, m.opts.Store, func(tx Tx) (Standing, error) { return tx.RotateRefreshToken(ctx, rotation) })
}

func (m *Manager) refreshAgain(ctx context.Context, clientID string, token refreshToken, key string) (Credentials, error) {
	s, err := m.Get(ctx, token.sessionID)
	if problem.IsFault(err) {
		return Credentials{}, err
	}
	if err != nil || s.ClientID != clientID {
		return Credentials{}, errBadRefreshToken
	}
	if current, holdsKey := m.currentBoundToken(s, token, key); holdsKey {
		if err := m.touch(ctx, s.standing()); err != nil {
			return Credentials{}, err
		}
		return m.tokens(s.standing(), current)
	}
	if token.generation >= s.RefreshGeneration {
		return Credentials{}, errBadRefreshToken
	}
	if spentAt, known := s.spentAt(token.generation); !known || m.outage.uptimeSince(spentAt, m.opts.Now()) >= m.opts.RefreshGrace {
		return Credentials{}, m.punishReuse(ctx, s)
	}
	// The successor may have been spent in turn; every racer gets the live token.
	for token.generation < s.RefreshGeneration {
		token = token.successor(m.mac)
	}
	current := token.encode(m.mac)
	if !s.hasRefreshToken(current) {
		// Somebody else has bound it to a key of their own, and would keep the session.
		return Credentials{}, m.punishReuse(ctx, s)
	}
	return m.tokens(s.standing(), current)
}

// currentBoundToken returns the session's refresh token if that is bound to the
// key. The token at hand may even be a later one, whose rotation a failover lost.
func (m *Manager) currentBoundToken(s Session, token refreshToken, key string) (current string, found bool) {
	token = token.successor(m.mac).boundTo(key)
	token.generation = s.RefreshGeneration
	current = token.encode(m.mac)
	return current, key != "" && s.hasRefreshToken(current)
}

func (s Session) hasRefreshToken(token string) bool {
	return bytes.Equal(secret.Hash(token), s.RefreshHash)
}

// spentAt returns when an earlier generation of the refresh token was rotated.
func (s Session) spentAt(generation uint32) (at time.Time, known bool) {
	end := int(s.RefreshGeneration-generation) * stampSize
	if end > len(s.Rotations) {
		return at, false
	}
	millis, err := strconv.ParseInt(s.Rotations[end-stampSize:end], 10, 64)
	return time.UnixMilli(millis), err == nil
}

func (m *Manager) punishReuse(ctx context.Context, s Session) error {
	err := m.opts.Store.Update(ctx, func(tx Tx) error {
		ended, err := tx.EndSessions(ctx, Selector{SessionID: s.SessionID}, TokenReused)
		if ended > 0 {
			tx.Record(audit.Event{
				Action: audit.RefreshReused,
				UserID: s.UserID,
				Detail: audit.Detail{SessionID: s.SessionID, ClientID: s.ClientID},
				Device: audit.Device{ClientID: s.ClientID, Name: s.DeviceName, UserAgent: s.UserAgent},
			})
		}
		return err
	})
	if err != nil {
		return err
	}
	return problem.New(problem.InvalidGrant, "The refresh token was already used, so its session has been ended. Sign in again.")
}
