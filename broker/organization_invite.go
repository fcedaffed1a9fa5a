package broker

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/session"
)

func pendingPath(id, rest string) string { return "/invitations/" + url.PathEscape(id) + rest }

func (s *server) newInviteForm(c echo.Context, own account.Membership) *finalpage.InviteForm {
	return &finalpage.InviteForm{
		ActionURL: s.organizationURL(c, "/invitations"), Seed: secret.NewToken(),
		Role: string(account.Member), Roles: roleNames(own.Role.Grantable()),
		SignupClosed: s.Users.Policy.Mode == account.SignupClosed, SignupDomains: strings.Join(s.Users.Policy.AllowedDomains, ", "),
	}
}

func (s *server) pagePending(c echo.Context, current session.Session, own account.Membership) ([]finalpage.PendingInvitation, error) {
	pending, err := s.Invitations.List(contextOf(c), actorOf(current), own.ID)
	return each(pending, func(i account.Invitation) finalpage.PendingInvitation {
		return finalpage.PendingInvitation{
			Email: i.Email, Role: string(i.Role), Sender: i.SenderEmail, ExpiresAt: i.ExpiresAt,
			ResendURL: s.offeredURL(c, own.Role.Includes(i.Role), pendingPath(i.ID, "/resend")),
			RevokeURL: s.offeredURL(c, own.Role.Includes(i.Role), pendingPath(i.ID, "/revoke")),
		}
	}), err
}

func (s *server) dispatchOf(c echo.Context, current session.Session) account.Dispatch {
	return account.Dispatch{Seed: parameter(c, "seed"), Charge: func() error {
		err := s.spendInvitation(c, current.UserID)
		if !problem.Is(err, problem.RateLimited) {
			return err
		}
		refusal := problem.Newf(problem.RateLimited, "You can send %d invitations an hour. Try this one again later.", invitationsPerHour)
		refusal.RetryAfter = problem.From(err).RetryAfter
		return refusal
	}}
}

func (s *server) inviteForm(c echo.Context, current session.Session) error {
	own, err := s.ownMembership(c, current)
	if err != nil {
		return err
	}
	emails, role := text.PastedEmails(parameter(c, "emails")), cmp.Or(account.Role(parameter(c, "role")), account.Member)
	if role.Check() != nil {
		return problem.New(problem.ValidationFailed, "Choose one of the roles.")
	}
	outcomes, err := s.Invitations.CreateEach(contextOf(c), actorOf(current), own.ID, emails, role, s.dispatchOf(c, current))
	if err != nil {
		return err
	}
	var left []string
	for _, outcome := range outcomes {
		if outcome.Err != nil && !needsNoInvitation(outcome.Err) {
			left = append(left, outcome.Email)
		}
	}
	language, complaint := s.language(c), ""
	switch {
	case len(emails) == 0:
		complaint = language.Text("Enter at least one e-mail address.")
	case len(emails) > len(outcomes):
		complaint = language.Text("You can invite %d addresses at a time. The rest are in the field below.", account.MaxBatch)
	case len(left) > 0:
		complaint = language.Plural("%d address was not invited. It is in the field below.", "%d addresses were not invited. They are in the field below.", len(left))
	default:
		return s.reportInvitations(c, current, own, outcomes)
	}
	page := s.invitedPage(c, own, outcomes)
	page.Error, page.Invite = complaint, s.newInviteForm(c, own)
	page.Invite.Emails, page.Invite.Role, page.Invite.Refused = strings.Join(append(left, emails[len(outcomes):]...), "\n"), string(role), true
	// The page is shown even after a fault, since it has the links that were made before it.
	if i := slices.IndexFunc(outcomes, func(o account.InvitationOutcome) bool { return problem.IsFault(o.Err) }); i >= 0 {
		return errors.Join(outcomes[i].Err, s.render(c, problem.From(outcomes[i].Err).Code.Status(), page))
	}
	return s.render(c, problem.ValidationFailed.Status(), page)
}

// needsNoInvitation reports an address that gets no second try, since it is invited or a member already.
func needsNoInvitation(err error) bool {
	return errors.Is(err, account.ErrAlreadyInvited) || errors.Is(err, account.ErrAlreadyMember)
}

// reportInvitations redirects if all were mailed. Otherwise it answers with a page,
// since links are stored nowhere from which a later request could show them.
func (s *server) reportInvitations(c echo.Context, current session.Session, own account.Membership, outcomes []account.InvitationOutcome) error {
	switch {
	case slices.ContainsFunc(outcomes, func(outcome account.InvitationOutcome) bool { return !outcome.Mailed }):
		return s.render(c, http.StatusOK, s.invitedPage(c, own, outcomes))
	case len(outcomes) == 1:
		return s.organizationChanged(c, current, s.language(c).Text("An invitation was sent to %s.", outcomes[0].Email))
	default:
		return s.organizationChanged(c, current, s.language(c).Plural("%d invitation was sent by e-mail.", "%d invitations were sent by e-mail.", len(outcomes)))
	}
}

func (s *server) invitedPage(c echo.Context, own account.Membership, outcomes []account.InvitationOutcome) finalpage.Invited {
	return finalpage.Invited{Organization: own.Name, BackURL: s.organizationPageURL(c), Outcomes: each(outcomes, func(o account.InvitationOutcome) finalpage.InviteOutcome {
		shown := finalpage.InviteOutcome{Email: o.Email, Queued: o.Queued, Repeated: o.Repeated, Skipped: needsNoInvitation(o.Err)}
		switch {
		case problem.Is(o.Err, problem.ValidationFailed):
			shown.Refusal = s.language(c).Text("This is not an e-mail address. Write it like name@example.com.")
		case o.Err != nil:
			shown.Refusal = s.explain(c, problem.From(o.Err))
		case !o.Mailed:
			shown.LinkURL = o.URL
		}
		return shown
	})}
}

func (s *server) resendForm(c echo.Context, current session.Session) error {
	own, err := s.ownMembership(c, current)
	if err != nil {
		return err
	}
	outcome, err := s.Invitations.Resend(contextOf(c), actorOf(current), own.ID, c.Param("invitationId"), s.dispatchOf(c, current))
	if err != nil {
		return err
	}
	return s.reportInvitations(c, current, own, []account.InvitationOutcome{outcome})
}

func (s *server) revokeInvitationPage(c echo.Context, current session.Session) error {
	own, err := s.ownMembership(c, current)
	if err != nil {
		return err
	}
	invitation, err := s.Invitations.Pending(contextOf(c), actorOf(current), own.ID, c.Param("invitationId"))
	if err != nil {
		return err
	}
	if !own.Role.Includes(invitation.Role) {
		return errNotOffered
	}
	return s.renderQuestion(c, current, own, pendingPath(invitation.ID, "/revoke"), finalpage.OrganizationQuestion{
		Kind: finalpage.AskRevoke, Member: finalpage.Member{Email: invitation.Email, Role: string(invitation.Role)},
	})
}

func (s *server) revokeInvitationForm(c echo.Context, current session.Session) error {
	invitation, err := s.Invitations.Pending(contextOf(c), actorOf(current), c.Param("id"), c.Param("invitationId"))
	if err == nil {
		err = s.Invitations.Revoke(contextOf(c), actorOf(current), c.Param("id"), invitation.ID)
	}
	if err != nil {
		return err
	}
	return s.organizationChanged(c, current, s.language(c).Text("The invitation to %s was revoked.", invitation.Email))
}
