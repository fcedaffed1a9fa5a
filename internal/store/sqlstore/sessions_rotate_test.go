package sqlstore

import (
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/testkit/testenv"
	"github.com/qubital/qubital-auth/session"
)

func rotationOf(sessionID string, edit func(*session.Rotation)) *session.Rotation {
	rotation := laptopRotation()
	rotation.SessionID, rotation.OldHash = sessionID, []byte(sessionID)
	edit(&rotation)
	return &rotation
}

func unedited(*session.Rotation) {}

func TestABatchRotatesEachLiveTokenOnceAndWaitsForNone(t *testing.T) {
	t.Parallel()
	f := newFixture(t, testenv.PostgresURL(t))
	batch := []*session.Rotation{rotationOf("laptop", unedited), rotationOf("laptop", unedited), rotationOf("absent", unedited)}
	for id, spoil := range map[string]func(*session.Rotation){
		"another client": func(r *session.Rotation) { r.ClientID = "web" },
		"another token":  func(r *session.Rotation) { r.OldHash = []byte("guess") },
		"just expired":   func(r *session.Rotation) { r.Now = epoch.Add(time.Hour) },
		"just idle":      func(r *session.Rotation) { r.IdleSince = epoch.In(time.FixedZone("", -3600)) },
		"locked":         unedited,
	} {
		f.must(insertSession(f.ctx, f.tx, sessionNamed(id)))
		batch = append(batch, rotationOf(id, spoil))
	}
	f.update(func(tx *Tx) error {
		f.must(errorOf(tx.LockBrowser(f.ctx, "locked")))
		rotated, err := f.tx.RotateRefreshTokens(f.ctx, batch)
		f.want("rotations", len(rotated), 1)
		for rotation, standing := range rotated {
			f.want("whose", []string{rotation.SessionID, standing.SessionID}, []string{"laptop", "laptop"})
		}
		return err
	})
	f.want("generations", f.rows("sessions WHERE refresh_generation <> CASE id WHEN 'laptop' THEN 1 ELSE 0 END"), 0)
}

func TestARotationInABatchLeavesWhatOneAloneDoes(t *testing.T) {
	t.Parallel()
	alone := newFixture(t, testenv.PostgresURL(t))
	batched := newFixture(t, testenv.PgBouncer(t, testenv.Postgres(t)).NewDatabase(t))
	rotation := laptopRotation()
	for _, step := range []struct{ stamp, device string }{{"001", `{a,"b"} \ é`}, {"002", "NULL"}, {"003", ""}} {
		rotation.Stamp, rotation.NewHash, rotation.DeviceName = step.stamp, []byte("\x00\\"+step.stamp), step.device
		want, err := alone.tx.RotateRefreshToken(alone.ctx, rotation)
		alone.must(err)
		got, err := batched.tx.RotateRefreshTokens(batched.ctx, []*session.Rotation{&rotation})
		batched.must(err)
		batched.want("the answer", got[&rotation], want)
		batched.want("the session", batched.session("laptop"), alone.session("laptop"))
		rotation.OldHash = rotation.NewHash
	}
}
