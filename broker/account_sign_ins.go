package broker

import (
	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/provider"
	"github.com/qubital/qubital-auth/session"
)

var providerBrands = map[string]string{provider.WorkOS: "WorkOS", provider.Google: "Google", provider.Firebase: "Firebase"}

func (s *server) pageSignIns(c echo.Context, current session.Session) ([]finalpage.RecentSignIn, error) {
	events, err := s.Users.RecentSignIns(contextOf(c), current.UserID)
	return each(events, s.pageSignIn), err
}

func (s *server) pageSignIn(event account.PersonalEvent) finalpage.RecentSignIn {
	detail := event.Detail
	signIn := finalpage.RecentSignIn{At: event.CreatedAt, Address: event.Address, Provider: providerBrands[detail.Provider], SecondFactor: detail.SecondFactor}
	if event.Action == audit.SignInRefused {
		signIn.Refusal = detail.Reason
	}
	// Its session may be long gone, so the event stands in for it.
	made := session.Session{Principal: session.Principal{ClientID: detail.ClientID}, UserAgent: detail.UserAgent, DeviceName: detail.DeviceName}
	if made.UserAgent != "" || made.ClientID != "" {
		device := s.pageDevice(made, session.Session{})
		signIn.Browser, signIn.Client = device.Browser, device.Client
	}
	return signIn
}

func (s *server) pageIdentities(c echo.Context, current session.Session) ([]finalpage.Identity, error) {
	owner, err := s.Users.Find(contextOf(c), current.UserID)
	return each(owner.Links, func(link account.Link) finalpage.Identity {
		return finalpage.Identity{Provider: providerBrands[link.Provider], Domain: link.HostedDomain, Current: link.Provider == current.Provider, Gone: link.Deleted}
	}), err
}
