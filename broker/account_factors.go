package broker

import (
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/session"
)

func (s *server) describeFactors(c echo.Context, current session.Session, page *finalpage.Settings) error {
	factor, err := s.Factors.Status(contextOf(c), actorOf(current))
	if err != nil {
		return err
	}
	page.HasFactor, page.BackupCodesLeft = factor.Enabled, factor.BackupCodesLeft
	if !factor.Recent {
		page.ReauthenticateURL = withParameter(s.signInToAccountURL(c), "prompt", "login")
	}
	return nil
}

func (s *server) enrollFactorForm(c echo.Context, current session.Session, _ url.Values) error {
	enrollment, err := s.Factors.Begin(contextOf(c), actorOf(current), current.Email)
	if err != nil {
		return err
	}
	return s.render(c, http.StatusOK, finalpage.Enroll{Handoff: parameter(c, "handoff"), Enrollment: pageEnrollment(enrollment)})
}

func pageEnrollment(enrollment account.Enrollment) finalpage.Enrollment {
	return finalpage.Enrollment{Secret: enrollment.Secret, QRCode: enrollment.QRCode}
}

func (s *server) confirmFactorForm(c echo.Context, current session.Session, form url.Values) error {
	codes, err := s.Factors.Confirm(contextOf(c), actorOf(current), form.Get("code"))
	if !problem.Is(err, problem.InvalidCode) {
		return s.renderBackupCodes(c, codes, err)
	}
	refusal := problem.From(err)
	enrollment, err := s.Factors.Pending(contextOf(c), actorOf(current), current.Email)
	if err != nil {
		return err
	}
	return s.render(c, refusal.Code.Status(), finalpage.Enroll{Handoff: parameter(c, "handoff"), Enrollment: pageEnrollment(enrollment), Error: s.explain(c, refusal)})
}

func (s *server) renewBackupCodesForm(c echo.Context, current session.Session, form url.Values) error {
	codes, err := s.Factors.RenewBackupCodes(contextOf(c), actorOf(current), form.Get("code"), "")
	return s.renderBackupCodes(c, codes, err)
}

func (s *server) renderBackupCodes(c echo.Context, codes []string, err error) error {
	if err != nil {
		return err
	}
	return s.render(c, http.StatusOK, finalpage.BackupCodes{Codes: codes, ContinueURL: s.accountURL(c)})
}

func (s *server) disableFactorForm(c echo.Context, current session.Session, form url.Values) error {
	return s.Factors.Disable(contextOf(c), actorOf(current), form.Get("code"))
}
