package securitymail

import (
	"context"
	"slices"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/session"
)

const (
	// DeviceMemory is how long a device stays known after a sign-in, and the
	// longest that browsers keep a cookie.
	DeviceMemory = 400 * 24 * time.Hour
	// presumedMemory is for a device that is known only from an earlier session.
	presumedMemory = 90 * 24 * time.Hour
	maxDevices     = 50
)

// watchSignIn costs a known device one statement.
func (w *Watcher) watchSignIn(ctx context.Context, tx Tx, event audit.Event) error {
	// The browser was judged when it signed in, and the app is on the same machine.
	if event.Device.HandedOff {
		return nil
	}
	device := KnownDevice{
		ID: deviceID(ctx, event.UserID, event.Device), UserID: event.UserID, SessionID: event.Detail.SessionID,
		Language: i18n.FromContext(ctx), ExpiresAt: w.Now().Add(DeviceMemory),
	}
	if known, err := tx.RenewKnownDevice(ctx, device); known || err != nil {
		return err
	}
	expected, err := w.isExpected(ctx, tx, device, event.Device)
	if err != nil {
		return err
	}
	if !expected {
		// A device of which the user was not told stays new, and is reported next time.
		if told, err := w.queue(ctx, tx, NewDevice, event); !told || err != nil {
			return err
		}
	}
	if err := tx.SaveKnownDevice(ctx, device); err != nil {
		return err
	}
	return tx.TrimKnownDevices(ctx, event.UserID, maxDevices)
}

// isExpected excuses an unknown device that is the user's first, or that looks
// like one which was signed in before anything was remembered.
func (w *Watcher) isExpected(ctx context.Context, tx Tx, device KnownDevice, seen audit.Device) (bool, error) {
	first, err := tx.BeginKnowingDevices(ctx, device.UserID)
	if err != nil {
		return false, err
	}
	if first {
		presumed, err := w.presumeFromSessions(ctx, tx, device)
		if err != nil || len(presumed) == 0 || slices.Contains(presumed, device.ID) {
			return true, err
		}
	}
	if !seen.KeepsCookies {
		return false, nil
	}
	return tx.TakeLookalike(ctx, device.UserID, browserLook(device.UserID, seen.UserAgent))
}

// presumeFromSessions takes the user's other sessions for their own, so that turning
// security mail on alarms nobody. It returns the ids of their devices.
func (w *Watcher) presumeFromSessions(ctx context.Context, tx Tx, current KnownDevice) (ids []string, err error) {
	sessions, err := tx.SessionsOfUser(ctx, current.UserID, maxDevices)
	if err != nil {
		return nil, err
	}
	for _, s := range sessions {
		if s.SessionID == current.SessionID {
			continue
		}
		device := w.presume(s)
		if err := tx.SaveKnownDevice(ctx, device); err != nil {
			return nil, err
		}
		ids = append(ids, device.ID)
	}
	return ids, nil
}

func (w *Watcher) presume(s session.Session) KnownDevice {
	device := KnownDevice{UserID: s.UserID, SessionID: s.SessionID, ExpiresAt: w.Now().Add(presumedMemory)}
	if s.CookieHash != nil || w.client(s.ClientID).Delivery == config.DeliverySplit {
		device.ID, device.Lookalike = digest(s.UserID, "session", s.SessionID), browserLook(s.UserID, s.UserAgent)
	} else {
		device.ID = appID(s.UserID, audit.Device{ClientID: s.ClientID, Name: s.DeviceName, UserAgent: s.UserAgent})
	}
	return device
}
