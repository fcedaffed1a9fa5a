package broker

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/session"
)

// Backup codes are stored only as hashes, so they are the answer to the form that
// made them, and never to a second request. Every second request ends at backupCodesPage.

func (s *server) backupCodesURL(c echo.Context) string {
	return s.url(backupCodesPath, "handoff", parameter(c, "handoff"), "request", parameter(c, "request"))
}

// backupCodesURLIn is for codes that a sign-in gave, which goes on from that page.
func (s *server) backupCodesURLIn(request login.Request) string {
	return s.url(backupCodesPath, "request", s.Login.SealRequest(request))
}

// afterBackupCodes is where Continue leads.
func (s *server) afterBackupCodes(c echo.Context) string {
	switch request, err := s.Login.OpenRequest(parameter(c, "request")); {
	case err != nil:
		return s.accountURL(c)
	case request.Flow == login.FlowRelay:
		return s.url("/")
	default:
		return s.Login.RestartURL(request)
	}
}

func (s *server) renderBackupCodes(c echo.Context, codes []string) error {
	return s.render(c, http.StatusOK, finalpage.BackupCodes{Codes: codes, ContinueURL: s.afterBackupCodes(c), RevisitURL: s.backupCodesURL(c)})
}

func (s *server) backupCodesPage(c echo.Context, current session.Session) error {
	status, err := s.Factors.Status(contextOf(c), actorOf(current))
	if err != nil {
		return err
	}
	if !status.Enabled {
		return seeOther(c, s.afterBackupCodes(c))
	}
	return s.render(c, http.StatusOK, finalpage.BackupCodesShown{
		Left: status.BackupCodesLeft, ContinueURL: s.afterBackupCodes(c),
		Renewal: finalpage.Renewal{
			Proof: s.factorProof(c, status), Replaces: status.BackupCodesID, Request: parameter(c, "request"), Handoff: parameter(c, "handoff"),
		},
	})
}

func (s *server) renewBackupCodesForm(c echo.Context, current session.Session, form url.Values) error {
	switch codes, err := s.Factors.RenewBackupCodes(contextOf(c), actorOf(current), form.Get("code"), form.Get("replaces")); {
	case errors.Is(err, account.ErrCodesReplaced):
		return seeOther(c, s.backupCodesURL(c))
	case err != nil:
		return err
	default:
		return s.renderBackupCodes(c, codes)
	}
}
