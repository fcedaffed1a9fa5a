package broker

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
	"github.com/qubital/qubital-auth/session"
)

type (
	// pageHandler serves a person who is signed in.
	pageHandler func(echo.Context, session.Session) error
	// formHandler also gets the form that they sent.
	formHandler func(echo.Context, session.Session, url.Values) error
)

// signedInPage has a visitor sign in first, and then leads them to returnTo.
func (s *server) signedInPage(returnTo func(echo.Context) string, show pageHandler) echo.HandlerFunc {
	return func(c echo.Context) error {
		return s.withViewer(c, func(viewer *session.Session) error {
			if viewer == nil {
				return c.Redirect(http.StatusFound, s.url(loginPath, "return_to", returnTo(c)))
			}
			return show(c, *viewer)
		})
	}
}

// errSignedOutOfForm is a page and not a redirect, which the form's policy would stop short of the provider.
var errSignedOutOfForm = problem.New(problem.Unauthenticated, "You are signed out, so nothing was changed. Sign in, then try again.")

// signedInForm is withSession for a form, whose sender is told that nothing was changed if they are signed out.
func (s *server) signedInForm(act pageHandler) echo.HandlerFunc {
	submit := s.withSession(act)
	return func(c echo.Context) error {
		err := submit(c)
		if problem.Is(err, problem.Unauthenticated) {
			return errSignedOutOfForm
		}
		return err
	}
}

// returnToOr gives up a link that is too long for return_to, as a handoff's id or a search can make it.
func (s *server) returnToOr(link, shorter string) string {
	allowed, _ := s.Login.CheckReturnTo(link)
	return cmp.Or(allowed, shorter)
}

func readForm(c echo.Context, fields web.Fields) (url.Values, error) {
	form, err := web.ReadForm(c)
	if err != nil {
		return nil, err
	}
	return form, fields.CheckForm(c, form)
}
