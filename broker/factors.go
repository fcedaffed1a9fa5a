package broker

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

type codeBody struct {
	Code string `json:"code"`
}

func (s *server) factorStatus(c echo.Context, current session.Session) error {
	status, err := s.Factors.Status(contextOf(c), actorOf(current))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		Enabled         bool `json:"enabled"`
		BackupCodesLeft int  `json:"backupCodesLeft"`
		Recent          bool `json:"recentSignIn"`
		Authenticator   bool `json:"authenticator"`
		Passkeys        int  `json:"passkeys"`
	}{status.Enabled, status.BackupCodesLeft, status.Recent, status.Authenticator, len(status.Passkeys)})
}

func (s *server) enrollFactor(c echo.Context, current session.Session) error {
	if err := (web.Fields{}).CheckAction(c); err != nil {
		return err
	}
	enrollment, err := s.Factors.Begin(contextOf(c), actorOf(current), current.Email)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, viewEnrollment(enrollment))
}

func answerBackupCodes(c echo.Context, codes []string, err error) error {
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		BackupCodes []string `json:"backupCodes"`
	}{append([]string{}, codes...)})
}

func (s *server) confirmFactor(c echo.Context, current session.Session) error {
	body, err := web.ReadJSON[codeBody](c)
	if err != nil {
		return err
	}
	codes, err := s.Factors.Confirm(contextOf(c), actorOf(current), body.Code)
	return answerBackupCodes(c, codes, err)
}

func (s *server) renewBackupCodes(c echo.Context, current session.Session) error {
	body, err := web.ReadJSON[codeBody](c)
	if err != nil {
		return err
	}
	codes, err := s.Factors.RenewBackupCodes(contextOf(c), actorOf(current), body.Code, "")
	return answerBackupCodes(c, codes, err)
}

func (s *server) disableFactor(c echo.Context, current session.Session) error {
	body, err := web.ReadJSON[codeBody](c)
	if err != nil {
		return err
	}
	return noContent(c, s.Factors.Disable(contextOf(c), actorOf(current), body.Code))
}
