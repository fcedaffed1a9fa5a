package account

import (
	"context"

	"github.com/qubital/qubital-auth/internal/problem"
)

// WorkOS undoes a name given here, and the removal of one of its members, at the
// next sign-in. Edit and Remove allow both, as released. Rename and RemoveUnmanaged do not.

// Managed reports whether WorkOS has the last word on an organization. It has none
// once it is taken out of the settings.
func (o *Organizations) Managed(id string) bool {
	return AtWorkOS(id) && (o.Providers == nil || o.Providers.Load().Directory != nil)
}

// isManaged takes a membership of unknown source for WorkOS's, as sourceOf does.
func (o *Organizations) isManaged(id string, seat Seat) bool {
	return o.Managed(id) && seat.Source != SourceInvitation
}

var errManagedMember = problem.New(problem.Conflict, "WorkOS manages this membership, so it can only be ended there.")

// Rename is Edit for a name that is to last.
func (o *Organizations) Rename(ctx context.Context, actor Actor, id, name string) (Membership, error) {
	if !o.Managed(id) {
		return o.Edit(ctx, actor, id, OrganizationEdit{Name: &name})
	}
	if _, err := o.Get(ctx, actor, id); err != nil {
		return Membership{}, err
	}
	return Membership{}, problem.New(problem.Conflict, "WorkOS manages this organization’s name. Change it there.")
}
