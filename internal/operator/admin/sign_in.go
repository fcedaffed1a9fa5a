package admin

import (
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/audit"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/text"
	"github.com/qubital/qubital-auth/internal/web"
)

const (
	sessionLifetime = time.Hour
	sessionCookie   = "qubital_admin"
	// visitCookie anchors the sign-in form's token, before there is a session.
	visitCookie    = "qubital_admin_visit"
	formTokenField = "csrf"
)

// sessionHash covers admin.token, so that changing it voids every session.
func (s *server) sessionHash(cookie string) []byte {
	return s.Sessions.MAC().Sum("admin session", append(secret.Hash(s.Config.Admin.Token), cookie...))
}

// formToken is what stands against forged forms. On a plain-http host name
// browsers send no Sec-Fetch-Site, and our referrer policy makes Origin null.
func (s *server) formToken(cookie string) string {
	return secret.Encode(s.Sessions.MAC().Sum("admin form", []byte(cookie)))
}

// readForm makes a form available to formOf, if it came from our page in this browser.
func (s *server) readForm(c echo.Context, cookie string) error {
	form, err := web.ReadForm(c)
	if err != nil {
		return err
	}
	if cookie == "" || !secret.Equal(form.Get(formTokenField), s.formToken(cookie)) {
		return problem.New(problem.CSRFFailed, "The form is out of date, or came from another site. Load the page again, with cookies allowed.")
	}
	c.Set(formKey, form)
	return nil
}

func (s *server) requireSession(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		cookie, isForm := cookieValue(c, sessionCookie), c.Request().Method == http.MethodPost
		live, err := s.isLive(c, cookie)
		switch {
		case err != nil:
			return err
		case !live && isForm:
			return redirectDone(c, signInPath, "expired")
		case !live:
			return c.Redirect(http.StatusSeeOther, signInPath+"?"+url.Values{"next": {c.Request().URL.RequestURI()}}.Encode())
		}
		c.Set(formTokenKey, s.formToken(cookie))
		if isForm {
			if err := s.readForm(c, cookie); err != nil {
				return err
			}
		}
		actAs(c, "admin")
		return next(c)
	}
}

func (s *server) isLive(c echo.Context, cookie string) (bool, error) {
	if cookie == "" {
		return false, nil
	}
	return store.Get(contextOf(c), s.Store, func(tx Tx) (bool, error) { return tx.HasAdminSession(contextOf(c), s.sessionHash(cookie)) })
}

func (s *server) signInPage(c echo.Context) error {
	visit := cookieValue(c, visitCookie)
	if visit == "" {
		visit = secret.NewToken()
		setCookie(c, visitCookie, visit, 0)
	}
	return s.render(c, "sign-in", struct{ FormToken, Next string }{s.formToken(visit), nextPage(c)})
}

func (s *server) signIn(c echo.Context) error { return orAgain(s.signInPage, s.openSession)(c) }

func (s *server) openSession(c echo.Context) error {
	if err := s.readForm(c, cookieValue(c, visitCookie)); err != nil {
		return err
	}
	if err := s.checkToken(c, strings.TrimSpace(formOf(c).Get("token"))); err != nil {
		return err
	}
	cookie := secret.NewToken()
	if err := s.Store.Update(contextOf(c), func(tx Tx) error {
		tx.Record(audit.Event{Action: signedIn})
		return tx.InsertAdminSession(contextOf(c), s.sessionHash(cookie), s.Now().Add(sessionLifetime))
	}); err != nil {
		return err
	}
	setCookie(c, sessionCookie, cookie, int(sessionLifetime.Seconds()))
	return c.Redirect(http.StatusSeeOther, nextPage(c))
}

// nextPage is where a sign-in leads, which is always one of these pages.
func nextPage(c echo.Context) string {
	next, err := url.Parse(c.QueryParam("next"))
	if err != nil || !strings.HasPrefix(path.Clean(next.Path), "/admin/") || !text.Printable(next.RawQuery) {
		return usersPath
	}
	return (&url.URL{Path: path.Clean(next.Path), RawQuery: next.RawQuery}).String()
}

func (s *server) signOut(c echo.Context) error {
	if err := s.Store.Update(contextOf(c), func(tx Tx) error {
		tx.Record(audit.Event{Action: signedOut})
		return tx.DeleteAdminSession(contextOf(c), s.sessionHash(cookieValue(c, sessionCookie)))
	}); err != nil {
		return err
	}
	setCookie(c, sessionCookie, "", -1)
	return redirectDone(c, signInPath, "signed-out")
}

func cookieValue(c echo.Context, name string) string {
	cookie, err := c.Cookie(name)
	if err != nil {
		return ""
	}
	return cookie.Value
}

func setCookie(c echo.Context, name, value string, maxAge int) {
	// The listener speaks plain http. Any sender may claim https, since that
	// only makes its own cookie stricter.
	scheme, _, _ := strings.Cut(c.Request().Header.Get(echo.HeaderXForwardedProto), ",")
	c.SetCookie(&http.Cookie{ //nolint:gosec // A browser would drop a Secure cookie on plain http.
		Name: name, Value: value, Path: "/admin/", MaxAge: maxAge,
		HttpOnly: true, SameSite: http.SameSiteStrictMode, Secure: strings.EqualFold(strings.TrimSpace(scheme), "https"),
	})
}
