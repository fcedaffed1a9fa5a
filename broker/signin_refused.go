package broker

import (
	"errors"
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/forwardauth"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/session"
)

func (s *server) refusedPage(c echo.Context, request login.Request, refused login.Refused) error {
	rule, err := s.Login.RuleOf(request)
	if err != nil {
		return err
	}
	page := finalpage.Refused{
		NeededRole: neededRole(rule, refused.Reason), Request: s.Login.SealRequest(request),
		SwitchURL: s.anotherAccountURL(request), NotifyURL: s.deniedURL(request),
	}
	if client, waits := s.Login.Issuer.Client(request.ClientID()); waits {
		page.App = client.Label()
	} else {
		_, page.Host, _ = forwardauth.SplitURL(request.ReturnTo)
	}
	if page.Account, err = s.pageAccount(c, refused.Session); err != nil {
		return err
	}
	if page.Organizations, err = s.organizationsToOffer(c, request, refused.Session); err != nil {
		return err
	}
	if page.Offers, err = s.refusalOffers(c, request, refused.Session); err != nil {
		return err
	}
	return s.render(c, http.StatusForbidden, page)
}

// organizationsToOffer are the viewer's others in which the request could be answered.
func (s *server) organizationsToOffer(c echo.Context, request login.Request, viewer session.Session) ([]finalpage.Organization, error) {
	rule, err := s.Login.RuleOf(request)
	if err != nil || request.AskedOrganization != "" {
		return nil, err
	}
	organizations, err := s.pageOrganizations(c, viewer)
	return slices.DeleteFunc(organizations, func(o finalpage.Organization) bool {
		return o.Current || rule.Admits(session.Principal{OrganizationID: o.ID, Role: o.Role}) != nil
	}), err
}

func neededRole(rule forwardauth.Rule, reason error) string {
	if errors.Is(reason, forwardauth.ErrRole) {
		return rule.Role
	}
	return ""
}
