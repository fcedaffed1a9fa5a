package account

import (
	"context"
	"errors"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/provider"
)

// Inquiry gathers what WorkOS says during one sign-in. No transaction waits on
// WorkOS: an admission that needs an answer fails with a question, which Ask
// puts to WorkOS, and the admission is then made again.
type Inquiry struct {
	directory *Directory
	// off is set while WorkOS is not set up, when its organizations are like any other.
	off bool
	// justProven is set when the identity has not waited at a step of ours.
	justProven bool

	listing  *Listing
	listings int
	// answers has WorkOS's, nil for yes, by organization.
	answers map[string]error
}

// NewInquiry begins with no answers.
func (d *Directory) NewInquiry(justProven bool) *Inquiry {
	return &Inquiry{directory: d, off: d.remote() == nil, justProven: justProven, answers: map[string]error{}}
}

type listingQuestion struct{ who person }

func (listingQuestion) Error() string { return "WorkOS must list the person's memberships" }

type entryQuestion struct{ organizationID string }

func (entryQuestion) Error() string { return "WorkOS must approve an entry" }

// Ask returns nil once it has the answer to the question that an admission
// failed with, and returns any other error as it is. It may replace the
// identity's refresh token, which the caller must keep even after a failure.
func (q *Inquiry) Ask(ctx context.Context, identity *provider.Identity, failure error) error {
	return q.ask(ctx, failure, func(organizationID string) (answer error) {
		identity.RefreshToken, answer = q.directory.enter(ctx, identity.RefreshToken, organizationID)
		return answer
	})
}

// ask is Ask for any holder of a WorkOS session, whose way of putting an entry to WorkOS is enter.
func (q *Inquiry) ask(ctx context.Context, failure error, enter func(organizationID string) error) (err error) {
	if question, ok := errors.AsType[listingQuestion](failure); ok {
		if q.listings++; q.listings > maxListings {
			return errOvertaken
		}
		q.listing, err = q.directory.list(ctx, question.who)
		return err
	}
	question, ok := errors.AsType[entryQuestion](failure)
	if !ok {
		return failure
	}
	answer := enter(question.organizationID)
	unanswered := !errors.Is(answer, provider.ErrSessionOver) && !errors.Is(answer, provider.ErrNotMember)
	if unanswered && (problem.IsFault(answer) || problem.Is(answer, problem.RateLimited)) {
		return answer
	}
	q.answers[question.organizationID] = answer
	return nil
}
