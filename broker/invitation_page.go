package broker

import (
	"cmp"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/session"
)

func (s *server) describeOffers(echo.Context, session.Session, *finalpage.Settings) error { return nil }

// invitationPage changes nothing, as mail scanners fetch links before people do.
func (s *server) invitationPage(c echo.Context) error {
	token := c.QueryParam("token")
	return s.offerInvitation(c, secret.Hash(token), func(email string) string {
		return s.url(loginPath, "invitation_token", token, "login_hint", email)
	})
}

func (s *server) invitationRequest(c echo.Context) (login.Request, error) {
	return s.Login.NewHostedRequest(login.Params{InvitationToken: c.QueryParam("token")}, "")
}

func (s *server) offerInvitation(c echo.Context, tokenHash []byte, acceptURL func(email string) string) error {
	invitation, err := s.Invitations.Find(contextOf(c), tokenHash)
	if err != nil {
		return err
	}
	return s.render(c, http.StatusOK, finalpage.Invitation{
		Organization: invitation.OrganizationName,
		Email:        invitation.Email,
		Role:         string(invitation.Role),
		AcceptURL:    acceptURL(invitation.Email),
	})
}

func (s *server) offerProviderInvitation(c echo.Context, token, acceptURL string) error {
	directory := s.Providers.Load().Directory
	if directory == nil {
		return problem.New(problem.InvitationInvalid, "This invitation is from WorkOS, which is no longer set up here.")
	}
	invitation, err := directory.Invitation(contextOf(c), token)
	if err != nil {
		return err
	}
	name := cmp.Or(text.Tidy(invitation.Organization.Name, text.MaxName), invitation.Organization.ID, s.Config.Brand.Name)
	return s.render(c, http.StatusOK, finalpage.Invitation{Organization: name, Email: invitation.Email, AcceptURL: acceptURL})
}
