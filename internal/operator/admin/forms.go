package admin

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
)

// What a request's earlier handlers leave in its context for the page.
const (
	formKey      = "form"
	formTokenKey = "form token"
	refusalKey   = "refusal"
)

// doneParameter names one of notes, so a link cannot put words of its own on a page.
const doneParameter = "done"

var notes = map[string]string{
	"expired":              "Your session had ended, so nothing was changed. Sign in again.",
	"signed-out":           "You have signed out.",
	"saved":                "The change is saved.",
	"user-created":         "The user is created. Their first sign-in with this address claims the account.",
	"email-changed":        "The address is changed.",
	"user-deleted":         "The user and their data are deleted.",
	"user-disabled":        "The user is disabled, and their sessions have ended.",
	"user-enabled":         "The user can sign in again.",
	"factor-reset":         "The second factors and backup codes are removed.",
	"session-ended":        "The session has ended.",
	"sessions-ended":       "All of the user’s sessions have ended.",
	"identity-unlinked":    "The identity is unlinked, and the user’s sessions have ended.",
	"organization-created": "The organization is created.",
	"member-removed":       "The member is removed.",
	"invitation-revoked":   "The invitation is revoked.",
	"provider-saved":       "The credentials are saved. Every replica uses them within a few seconds.",
	"provider-removed":     "The stored credentials are removed.",
	"provider-verified":    "The verification passed.",
}

// formOf is empty unless the request is a form that passed readForm.
func formOf(c echo.Context) url.Values {
	form, _ := c.Get(formKey).(url.Values)
	return form
}

// taking refuses a form that asks for more than its fields.
func taking(fields []string, action echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if err := (web.Fields{Body: fields}).CheckForm(c, formOf(c)); err != nil {
			return err
		}
		return action(c)
	}
}

// checked reads a checkbox, which a browser sends as "on" or not at all.
func checked(c echo.Context, name string) (bool, error) {
	switch value := formOf(c).Get(name); value {
	case "on", "true", "1":
		return true, nil
	case "", "off", "false", "0":
		return false, nil
	default:
		return false, problem.Newf(problem.InvalidRequest, "%s must be on or off.", name)
	}
}

// then sends the browser on to a route after an action, so that a reload does not repeat it.
func then(action echo.HandlerFunc, route, note string) echo.HandlerFunc {
	return func(c echo.Context) error {
		if err := action(c); err != nil {
			return err
		}
		return redirectDone(c, strings.Replace(route, ":id", url.PathEscape(c.Param("id")), 1), note)
	}
}

func redirectDone(c echo.Context, path, note string) error {
	return c.Redirect(http.StatusSeeOther, path+"?"+doneParameter+"="+note)
}

// orAgain shows the page again, with the reason and what was typed, when action is refused.
func orAgain(page, action echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		err := action(c)
		if err == nil || problem.IsFault(err) {
			return err
		}
		refuse(c, err)
		if err := page(c); err != nil {
			return err
		}
		// The page is sent. This is for the log.
		return err
	}
}

func refuse(c echo.Context, err error) {
	refusal := web.Refusal(err)
	web.SetRefusalHeaders(c.Response().Header(), refusal)
	c.Set(refusalKey, refusal)
}
