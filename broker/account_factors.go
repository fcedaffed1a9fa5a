package broker

import (
	"errors"
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/session"
)

// What the account page says after each change.
var (
	authenticatorAdded   = i18n.Mark("Your authenticator app is set up.")
	authenticatorRemoved = i18n.Mark("Your authenticator app was removed.")
	passkeyAdded         = i18n.Mark("Your passkey was added.")
	passkeyRenamed       = i18n.Mark("Your passkey was renamed.")
	passkeyRemoved       = i18n.Mark("The passkey was removed.")
	passkeyGone          = i18n.Mark("That passkey has already been removed.")
	factorsRemoved       = i18n.Mark("Two-step verification is off.")
)

func (s *server) factorChanged(c echo.Context, current session.Session, notice string) error {
	s.leaveNotice(c, current, s.language(c).Text(notice))
	return seeOther(c, s.accountURL(c))
}

func (s *server) leadToFactors(c echo.Context) error {
	return seeOther(c, s.accountURL(c)+"#factor-heading")
}

func (s *server) addFactors(c echo.Context, current session.Session, page *finalpage.Settings) error {
	status, err := s.Factors.Status(contextOf(c), actorOf(current))
	if err != nil {
		return err
	}
	proof := s.factorProof(c, status)
	page.HasFactor, page.BackupCodesLeft, page.ReauthenticateURL = status.Enabled, status.BackupCodesLeft, proof.ReauthenticateURL
	page.Factors = finalpage.Factors{
		NoAuthenticator: proof.NoAuthenticator, BackupCodesID: status.BackupCodesID,
		OffersPasskeys: s.Factors.Party != nil, Passkeys: each(status.Passkeys, pagePasskey),
	}
	return nil
}

func (s *server) factorProof(c echo.Context, status account.FactorStatus) finalpage.FactorProof {
	proof := finalpage.FactorProof{NoAuthenticator: status.Enabled && !status.Authenticator}
	if !status.Recent {
		proof.ReauthenticateURL = withParameter(s.signInToAccountURL(c), "prompt", "login")
	}
	return proof
}

// enrollFactorForm keeps the seed that this session was shown. A phone may reload
// the tab while its owner is in the authenticator app, storing that seed.
func (s *server) enrollFactorForm(c echo.Context, current session.Session, _ url.Values) error {
	enrollment, err := s.Factors.Pending(contextOf(c), actorOf(current), current.Email)
	if onlyRefusal(err) != nil {
		enrollment, err = s.Factors.Begin(contextOf(c), actorOf(current), current.Email)
	}
	if err != nil {
		return err
	}
	return s.renderEnroll(c, enrollment, nil)
}

func (s *server) pendingFactorPage(c echo.Context, current session.Session) error {
	switch enrollment, err := s.Factors.Pending(contextOf(c), actorOf(current), current.Email); {
	case problem.IsFault(err):
		return err
	case err != nil:
		return s.leadToFactors(c)
	default:
		return s.renderEnroll(c, enrollment, nil)
	}
}

func (s *server) renderEnroll(c echo.Context, enrollment account.Enrollment, refusal error) error {
	status, complaint := s.complaintOf(c, refusal)
	return s.render(c, status, finalpage.Enroll{
		Handoff: parameter(c, "handoff"), Enrollment: pageEnrollment(enrollment), Error: complaint,
		RevisitURL: s.url(accountPath+"/mfa/enroll", "handoff", parameter(c, "handoff")),
	})
}

func pageEnrollment(enrollment account.Enrollment) finalpage.Enrollment {
	return finalpage.Enrollment{Secret: enrollment.Secret, QRCode: enrollment.QRCode, AppURL: enrollment.URI}
}

func (s *server) confirmFactorForm(c echo.Context, current session.Session, form url.Values) error {
	codes, refusal := s.Factors.Confirm(contextOf(c), actorOf(current), form.Get("code"))
	switch {
	case refusal == nil:
		return s.factorAdded(c, current, codes, authenticatorAdded)
	case errors.Is(refusal, account.ErrHasFactor):
		return s.factorAddedBefore(c, current, authenticatorAdded)
	case !problem.Is(refusal, problem.InvalidCode):
		return refusal
	}
	enrollment, err := s.Factors.Pending(contextOf(c), actorOf(current), current.Email)
	if err != nil {
		return err
	}
	return s.renderEnroll(c, enrollment, refusal)
}

// factorAdded shows the backup codes that a first factor comes with.
func (s *server) factorAdded(c echo.Context, current session.Session, codes []string, notice string) error {
	if codes == nil {
		return s.factorChanged(c, current, notice)
	}
	return s.renderBackupCodes(c, codes)
}

// factorAddedBefore answers a repeated form, whose first answer had backup codes if its factor is the only one.
func (s *server) factorAddedBefore(c echo.Context, current session.Session, notice string) error {
	status, err := s.Factors.Status(contextOf(c), actorOf(current))
	switch passkeys := len(status.Passkeys); {
	case err != nil:
		return err
	case passkeys == 0 || passkeys == 1 && !status.Authenticator:
		return seeOther(c, s.backupCodesURL(c))
	default:
		return s.factorChanged(c, current, notice)
	}
}

func (s *server) removeAuthenticatorForm(c echo.Context, current session.Session, form url.Values) error {
	if err := s.Factors.RemoveAuthenticator(contextOf(c), actorOf(current), form.Get("code")); err != nil {
		return err
	}
	return s.factorChanged(c, current, authenticatorRemoved)
}

func (s *server) disableFactorForm(c echo.Context, current session.Session, form url.Values) error {
	if err := s.Factors.Disable(contextOf(c), actorOf(current), form.Get("code")); err != nil {
		return err
	}
	return s.factorChanged(c, current, factorsRemoved)
}
