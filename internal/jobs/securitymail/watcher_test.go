package securitymail_test

import (
	"context"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/jobs/securitymail"
)

// onlyRenewals knows every device, and panics at any other statement.
type onlyRenewals struct {
	securitymail.Tx
	statements int
}

func (tx *onlyRenewals) RenewKnownDevice(context.Context, securitymail.KnownDevice) (bool, error) {
	tx.statements++
	return true, nil
}

func TestAKnownDeviceCostsOneStatementAndOtherEventsNone(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		events     []audit.Event
		statements int
	}{
		"a known device": {[]audit.Event{{Action: audit.SignedIn}}, 1},
		"a handoff":      {[]audit.Event{{Action: audit.SignedIn, Device: audit.Device{HandedOff: true}}}, 0},
		"other events":   {[]audit.Event{{Action: audit.SessionRevoked}, {Action: audit.MemberAdded}, {Action: audit.FactorRefused}}, 0},
		"a deletion":     {[]audit.Event{{Action: audit.FactorRemoved}, {Action: audit.UserDeleted}}, 0},
	} {
		tx, watcher := &onlyRenewals{}, securitymail.Watcher{Now: time.Now}
		if err := watcher.Watch(t.Context(), tx, c.events); err != nil || tx.statements != c.statements {
			t.Errorf("%s: %d statements, want %d (error: %v)", name, tx.statements, c.statements, err)
		}
	}
}
