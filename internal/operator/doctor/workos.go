package doctor

import (
	"context"
	"errors"
	"time"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/app"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/jobs/events"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/internal/provider/workos"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
)

const (
	eventsCheck     = "workos events"
	identitiesCheck = "workos identities"
	// toleratedLag, beyond the interval, is also the alert's.
	toleratedLag = 5 * time.Minute
	// identitiesSampled is enough, since another environment knows none of them.
	identitiesSampled = 20
)

// checkWorkOS follows credentials that WorkOS has accepted.
func (r *Report) checkWorkOS(ctx context.Context, settings *config.Config, adapter *workos.Client) {
	reading := r.checkEventLog(ctx, settings, adapter)
	if !r.schemaIsCurrent {
		if reading {
			r.addf(eventsCheck, Passed, "The Events API answers. How far it has been read needs an up-to-date database.")
		}
		r.addf(identitiesCheck, Skipped, "They need an up-to-date database.")
		return
	}
	db, err := app.OpenDatabase(settings, time.Now)
	if err != nil {
		r.addf("database", Failed, "%s.", reason(err))
		return
	}
	defer db.Close()
	if reading {
		r.checkEventCursor(ctx, settings, db)
	}
	r.checkIdentities(ctx, db, adapter)
}

// checkEventLog reports a log that is off or cannot be read, and else returns true.
func (r *Report) checkEventLog(ctx context.Context, settings *config.Config, log provider.EventLog) bool {
	switch w := settings.WorkOS; {
	case w.EventsInterval == 0 && w.WebhookSecret == "":
		r.addf(eventsCheck, Warning, "Nothing that changes at WorkOS takes effect here. Set workos.events_interval.")
	case w.EventsInterval == 0:
		r.addf(eventsCheck, Warning, "Only webhooks bring changes, so one that is never delivered is lost. Set workos.events_interval.")
	default:
		_, _, err := log.Events(ctx, "", time.Now().Add(-time.Minute))
		if err == nil {
			return true
		}
		r.addf(eventsCheck, Failed, "The Events API cannot be read: %s.", reason(err))
	}
	return false
}

func (r *Report) checkEventCursor(ctx context.Context, settings *config.Config, db *sqlstore.DB) {
	cursor, err := store.Get(ctx, db, func(tx *sqlstore.Tx) (events.Cursor, error) {
		return tx.EventCursor(ctx, app.WorkOSEnvironment(settings))
	})
	interval, lag := settings.WorkOS.EventsInterval, max(0, time.Since(cursor.CaughtUpAt)).Round(time.Second)
	switch {
	case errors.Is(err, store.ErrNotFound):
		r.addf(eventsCheck, Passed, "The Events API answers. serve will read it every %s.", interval)
	case err != nil:
		r.addf(eventsCheck, Failed, "%s.", reason(err))
	case cursor.AheadID != "":
		r.addf(eventsCheck, Warning, "An event could not be applied, and is tried again at each read. The log names it, with the cause.")
	case lag > interval+toleratedLag:
		r.addf(eventsCheck, Warning, "The Events API answers, but reading is %s behind. Check that serve runs, and read its log.", lag)
	default:
		r.addf(eventsCheck, Passed, "The Events API is read every %s, and reading is at most %s behind.", interval, lag)
	}
}

// checkIdentities asks about the oldest users, who are the likeliest to come
// from an earlier environment.
func (r *Report) checkIdentities(ctx context.Context, db *sqlstore.DB, directory account.HolderFinder) {
	asked, unknown := 0, 0
	for user, err := range db.UsersLinkedAt(ctx, provider.WorkOS) {
		if user.Deleted {
			continue
		}
		var holder provider.Holder
		if err == nil {
			holder, err = directory.HolderOf(ctx, user.Email)
		}
		if err != nil {
			r.addf(identitiesCheck, Warning, "They could not be checked: %s.", reason(err))
			return
		}
		if holder.Subject != user.Subject {
			unknown++
		}
		if asked++; asked == identitiesSampled {
			break
		}
	}
	switch {
	case asked == 0:
		r.addf(identitiesCheck, Passed, "None is stored yet.")
	case unknown == 0:
		r.addf(identitiesCheck, Passed, "This WorkOS environment knows the stored ones that were checked (%d).", asked)
	default:
		r.addf(identitiesCheck, Warning, "This WorkOS environment does not know %d of the %d that were checked, so those users may get identity_conflict. "+
			"Check that the credentials are the right environment's, then run: qubital-auth users relink --dry-run", unknown, asked)
	}
}
