package broker

import (
	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/session"
)

func (s *server) languageRoutes(*routeTable) {}

func (s *server) describeLanguages(echo.Context, session.Session, *finalpage.Settings) error {
	return nil
}

// language is the one in which to answer with a page.
func (s *server) language(c echo.Context) i18n.Language {
	return i18n.Accepted(c.Request().Header.Get("Accept-Language"))
}

// explain words a refusal for a page.
func (s *server) explain(c echo.Context, refusal *problem.Error) string {
	message, args := refusal.Wording()
	return s.language(c).Text(message, args...)
}
