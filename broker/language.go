package broker

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/problem"
)

const (
	readerKey   = "reader"
	readerIDKey = "readerID"
	// readerTimeout bounds a look-up that a page can do without.
	readerTimeout = time.Second
	// languageCookieTTL is the longest that browsers keep a cookie.
	languageCookieTTL = 400 * 24 * time.Hour
)

// language is the one in which to answer with a page: that which the app asked
// for, or else the person's own choice, or else their browser's.
func (s *server) language(c echo.Context) i18n.Language {
	if asked := s.askedLanguage(c); asked != "" {
		return asked
	}
	return cmp.Or(s.chosenLanguage(c), acceptedLanguage(c.Request()), i18n.English)
}

// explain words a refusal for a page.
func (s *server) explain(c echo.Context, refusal *problem.Error) string {
	message, args := refusal.Wording()
	language, args := s.language(c), slices.Clone(args)
	for i, arg := range args {
		if role, ok := arg.(account.Role); ok {
			args[i] = language.Role(string(role))
		}
	}
	return language.Text(message, args...)
}

// askedLanguage finds ui_locales in the page's own address, or in the sign-in that the page is part of.
func (s *server) askedLanguage(c echo.Context) i18n.Language {
	if asked := i18n.FirstOf(parameter(c, localesParameter)); asked != "" {
		return asked
	}
	if request, _ := s.requestOf(c); request.Language != "" {
		return request.Language
	}
	waiting, _ := s.Login.OpenRequest(cmp.Or(parameter(c, "handoff"), parameter(c, "request")))
	return waiting.Language
}

// chosenLanguage is the user's, and without one what this browser remembers of its last.
func (s *server) chosenLanguage(c echo.Context) i18n.Language {
	if user := s.reader(c); user != nil {
		return user.Language
	}
	return s.rememberedLanguage(c.Request())
}

func acceptedLanguage(r *http.Request) i18n.Language {
	return i18n.Accepted(r.Header.Get("Accept-Language"))
}

// noteReader says whom a page is for, or with nil that nobody is to be looked up.
func noteReader(c echo.Context, user *account.User) { c.Set(readerKey, user) }

// noteReaderID is for a page whose reader the session cookie does not tell. An empty id says nothing.
func noteReaderID(c echo.Context, id string) {
	if id != "" {
		c.Set(readerIDKey, id)
	}
}

// reader returns the user whom a page is for, or nil.
func (s *server) reader(c echo.Context) *account.User {
	if user, noted := c.Get(readerKey).(*account.User); noted {
		return user
	}
	noteReader(c, nil)
	ctx, cancel := context.WithTimeout(contextOf(c), readerTimeout)
	defer cancel()
	id, known := c.Get(readerIDKey).(string)
	if !known {
		principal, _ := s.identifyCookie(c.Request().WithContext(ctx))
		id = principal.UserID
	}
	if id == "" {
		return nil
	}
	found, err := s.Users.Find(ctx, id)
	if err != nil {
		return nil
	}
	noteReader(c, &found.User)
	return &found.User
}

// languageCookie keeps a person's choice for the pages that they see while signed out.
func (s *server) languageCookie() http.Cookie {
	return defineCookie(s.public, "qubital_language", "", "/", http.SameSiteLaxMode)
}

func (s *server) rememberedLanguage(r *http.Request) i18n.Language {
	return i18n.FirstOf(cookieValue(r, s.languageCookie().Name))
}

// rememberChoice brings the cookie in line with the reader's choice, which they may have made on another device.
func (s *server) rememberChoice(c echo.Context) {
	if c.Get(readerIDKey) != nil || c.Path() == checkPath || strings.HasPrefix(c.Path(), "/.") {
		return // The browser has no session here, or the page is on a site's host.
	}
	switch user := s.reader(c); {
	case user == nil || user.Language == s.rememberedLanguage(c.Request()):
	case user.Language == "":
		clearCookie(c, s.languageCookie())
	default:
		setCookie(c, s.languageCookie(), string(user.Language), languageCookieTTL)
	}
}

// noteBrowsersLanguage is for the mail that a request may cause. It asks no store.
func (s *server) noteBrowsersLanguage(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		r := c.Request()
		if language := cmp.Or(s.rememberedLanguage(r), acceptedLanguage(r)); language != "" {
			c.SetRequest(r.WithContext(i18n.NewContext(r.Context(), language)))
		}
		return next(c)
	}
}
