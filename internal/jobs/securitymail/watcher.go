package securitymail

import (
	"context"
	"slices"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/devicename"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/jobs/outbox"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/session"
)

const (
	// maxPerTopic is a user's allowance in account.MailWindow. Each topic has its
	// own, so that an intruder cannot hide a grave act behind many cheap ones.
	maxPerTopic = 5
	// maxAge outlasts a mail server that is down for a weekend.
	maxAge = 72 * time.Hour
)

var topics = map[audit.Action]Topic{
	audit.FactorEnrolled:     FactorAdded,
	audit.FactorRemoved:      FactorRemoved,
	audit.BackupCodeUsed:     BackupCodeUsed,
	audit.BackupCodesRenewed: BackupCodesRenewed,
	audit.RefreshReused:      TokenReused,
}

// Watcher decides which events are worth a mail.
type Watcher struct {
	Clients []config.Client
	Now     func() time.Time
}

// Watch takes all of a transaction's events, just before its commit. Those that
// are of no concern to it cost no statement.
func (w *Watcher) Watch(ctx context.Context, tx Tx, events []audit.Event) error {
	if slices.ContainsFunc(events, func(e audit.Event) bool { return e.Action == audit.UserDeleted }) {
		return nil
	}
	for i, event := range events {
		var err error
		switch {
		case event.Action == audit.SignedIn:
			err = w.watchSignIn(ctx, tx, event)
		case event.Action == audit.SessionRevoked:
			err = forgetDisowned(ctx, tx, event)
		case topics[event.Action] != "":
			err = w.watchAct(ctx, tx, events, i)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// watchAct makes one mail of an act, although that may have an event for each of several factors.
func (w *Watcher) watchAct(ctx context.Context, tx Tx, events []audit.Event, i int) (err error) {
	event := events[i]
	sameAct := func(other audit.Event) bool { return other.Action == event.Action && other.UserID == event.UserID }
	if slices.ContainsFunc(events[:i], sameAct) {
		return nil
	}
	if event.Action == audit.FactorRemoved && slices.ContainsFunc(events[i+1:], sameAct) {
		event.Detail = audit.Detail{Method: EveryMethod}
	}
	if event.Device, err = deviceBehind(ctx, tx, event, events); err != nil {
		return err
	}
	_, err = w.queue(ctx, tx, topicOf(ctx, event), event)
	return err
}

// topicOf tells an operator by their not being the user.
func topicOf(ctx context.Context, event audit.Event) Topic {
	if actor := audit.OriginOf(ctx).Actor; event.Action == audit.FactorRemoved && actor != "" && actor != event.UserID {
		return FactorReset
	}
	return topics[event.Action]
}

// deviceBehind prefers a session to the request, which shows only an app's HTTP library.
func deviceBehind(ctx context.Context, tx Tx, event audit.Event, together []audit.Event) (audit.Device, error) {
	if i := slices.IndexFunc(together, func(e audit.Event) bool { return e.UserID == event.UserID && e.Device != audit.Device{} }); i >= 0 {
		return together[i].Device, nil
	}
	origin := audit.OriginOf(ctx)
	device := audit.Device{ClientID: origin.ClientID, Name: origin.DeviceName, UserAgent: origin.UserAgent}
	if origin.SessionID == "" {
		return device, nil
	}
	acting, err := store.Optional(tx.SessionByID(ctx, origin.SessionID))
	if acting != nil {
		device.ClientID, device.Name = acting.ClientID, acting.DeviceName
	}
	return device, err
}

// forgetDisowned makes a device new again once it is signed out from another, as
// the mail advises. An intruder who came back would otherwise go unreported.
func forgetDisowned(ctx context.Context, tx Tx, event audit.Event) error {
	acting := audit.OriginOf(ctx).SessionID
	if acting == "" || acting == event.Detail.SessionID || event.Detail.Reason != string(session.SignedOut) {
		return nil
	}
	return tx.ForgetDeviceOfSession(ctx, event.UserID, event.Detail.SessionID, browserID(ctx, event.UserID))
}

// queue reports false for a mail that is held back. It counts by user and not by
// mailbox, so that no other account can use the allowance up.
func (w *Watcher) queue(ctx context.Context, tx Tx, topic Topic, event audit.Event) (bool, error) {
	sent, err := tx.CountMail(ctx, secret.Digest(event.UserID+" "+string(topic)), account.MailWindow)
	if err != nil || sent > maxPerTopic {
		return false, err
	}
	payload := Payload{ID: store.NewID(), UserID: event.UserID, Topic: topic, At: w.Now(), Last: sent == maxPerTopic}
	if topic != FactorReset {
		payload.Device = devicename.Of(w.client(event.Device.ClientID), event.Device.UserAgent, event.Device.Name)
		payload.Address, payload.RequestLanguage = audit.OriginOf(ctx).Address, i18n.FromContext(ctx)
		payload.Method, payload.FactorName = event.Detail.Method, event.Detail.Name
		payload.TurnedOff = event.Detail.Reason == account.FactorsTurnedOff
	}
	return true, tx.Enqueue(ctx, outbox.Draft{ID: payload.ID, Payload: payload, MaxAge: maxAge, UserID: event.UserID})
}

// client knows one that has left the settings by its id alone.
func (w *Watcher) client(id string) config.Client {
	if i := slices.IndexFunc(w.Clients, func(c config.Client) bool { return c.ID == id }); i >= 0 {
		return w.Clients[i]
	}
	return config.Client{ID: id}
}
