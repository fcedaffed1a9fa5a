package account

import (
	"context"
	"time"
)

const (
	// DepartureNotice is how long a user who has other organizations is told of one that they lost.
	DepartureNotice = 30 * 24 * time.Hour
	maxDepartures   = 3
)

// DepartureReason says how a membership ended.
type DepartureReason string

// The reasons.
const (
	DepartureRemoved DepartureReason = "removed"
	DepartureLeft    DepartureReason = "left"
	// DepartureDeleted is the end of the whole organization.
	DepartureDeleted DepartureReason = "deleted"
)

// Departure is the end of a membership, kept to tell the user of it.
type Departure struct {
	OrganizationID string
	// OrganizationName is as it was then: what happens there later is not theirs to see.
	OrganizationName string
	Reason           DepartureReason
	EndedAt          time.Time
}

type departureRecorder interface {
	// RecordDeparture also forgets those of the user's that are older than DepartureNotice.
	RecordDeparture(ctx context.Context, organizationID, userID string, reason DepartureReason) error
}

// departureBy is the reason for a removal that the actor asked for.
func departureBy(actor Actor, userID string) DepartureReason {
	if actor.UserID == userID {
		return DepartureLeft
	}
	return DepartureRemoved
}

// worthTelling picks from departures, newest first. The last one explains a session
// without an organization, however old it is. Otherwise, who left by choice knows.
func worthTelling(departures []Departure, inOrganization bool, now time.Time) (told []Departure) {
	for i, departure := range departures {
		isNews := departure.Reason != DepartureLeft && now.Sub(departure.EndedAt) < DepartureNotice
		if (isNews || i == 0 && !inOrganization) && len(told) < maxDepartures {
			told = append(told, departure)
		}
	}
	return told
}

// DismissDeparture stops telling the user of one.
func (d *Directory) DismissDeparture(ctx context.Context, actor Actor, organizationID string) error {
	return d.Store.Direct(ctx, func(tx DirectoryTx) error { return tx.DeleteDeparture(ctx, organizationID, actor.UserID) })
}
