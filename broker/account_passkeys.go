package broker

import (
	"cmp"
	"errors"
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/devicename"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/session"
)

func pagePasskey(passkey account.Passkey) finalpage.Passkey {
	shown := finalpage.Passkey{ID: passkey.ID, Name: passkey.Name, Synced: passkey.Synced, CreatedAt: passkey.CreatedAt}
	if passkey.LastUsedAt.After(passkey.CreatedAt) {
		shown.LastUsedAt = passkey.LastUsedAt
	}
	if !passkey.Works {
		shown.OtherHost = passkey.Host
	}
	return shown
}

// suggestPasskeyName names a new passkey after the browser that makes it.
func (s *server) suggestPasskeyName(c echo.Context) string {
	return s.language(c).Device(devicename.Of(config.Client{}, c.Request().UserAgent(), ""))
}

func (s *server) addPasskeyPage(c echo.Context, current session.Session) error {
	return s.renderAddPasskey(c, current, "", nil)
}

func (s *server) renderAddPasskey(c echo.Context, current session.Session, name string, refusal error) error {
	page := finalpage.AddPasskey{Name: cmp.Or(name, s.suggestPasskeyName(c)), MaxName: account.MaxPasskeyName, Handoff: parameter(c, "handoff")}
	options, err := s.Factors.BeginPasskey(contextOf(c), actorOf(current), current.Email)
	switch {
	case problem.IsFault(err):
		return err
	case problem.Is(err, problem.ReauthenticationRequired):
		here := s.returnToOr(s.url(passkeysPath, "handoff", page.Handoff), s.url(passkeysPath))
		page.ReauthenticateURL = s.url(loginPath, "prompt", "login", "return_to", here)
	case err != nil:
		refusal = err
	}
	status, complaint := s.complaintOf(c, refusal)
	page.Prompt = finalpage.PasskeyPrompt{Options: options, Creates: true, Error: complaint}
	return s.render(c, status, page)
}

func (s *server) addPasskeyForm(c echo.Context, current session.Session, form url.Values) error {
	name := cmp.Or(form.Get("name"), s.suggestPasskeyName(c))
	switch codes, err := s.Factors.AddPasskey(contextOf(c), actorOf(current), form.Get("credential"), name); {
	case err == nil:
		return s.factorAdded(c, current, codes, passkeyAdded)
	case errors.Is(err, account.ErrPasskeyAdded):
		return s.factorAddedBefore(c, current, passkeyAdded)
	case problem.IsFault(err):
		return err
	default:
		return s.renderAddPasskey(c, current, name, err)
	}
}

// passkeyFailure takes a passkey that is not there for one that another tab has removed.
func (s *server) passkeyFailure(c echo.Context, current session.Session, err error) error {
	if errors.Is(err, account.ErrNoSuchPasskey) {
		return s.factorChanged(c, current, passkeyGone)
	}
	return err
}

func (s *server) renamePasskeyPage(c echo.Context, current session.Session) error {
	passkey, err := s.Factors.Passkey(contextOf(c), current.UserID, c.Param("id"))
	if err != nil {
		return s.passkeyFailure(c, current, err)
	}
	return s.renderRenamePasskey(c, passkey.Name, nil)
}

func (s *server) renderRenamePasskey(c echo.Context, name string, refusal error) error {
	status, complaint := s.complaintOf(c, refusal)
	return s.render(c, status, finalpage.RenamePasskey{
		ID: c.Param("id"), Name: name, MaxName: account.MaxPasskeyName, Error: complaint, Handoff: parameter(c, "handoff"),
	})
}

func (s *server) renamePasskeyForm(c echo.Context, current session.Session, form url.Values) error {
	switch err := s.Factors.RenamePasskey(contextOf(c), actorOf(current), c.Param("id"), form.Get("name")); {
	case err == nil:
		return s.factorChanged(c, current, passkeyRenamed)
	case problem.Is(err, problem.ValidationFailed):
		return s.renderRenamePasskey(c, form.Get("name"), err)
	default:
		return s.passkeyFailure(c, current, err)
	}
}

func (s *server) removePasskeyPage(c echo.Context, current session.Session) error {
	return s.renderRemovePasskey(c, current, nil)
}

func (s *server) renderRemovePasskey(c echo.Context, current session.Session, refusal error) error {
	factors, err := s.Factors.Status(contextOf(c), actorOf(current))
	if err != nil {
		return err
	}
	removal, err := s.Factors.PreviewPasskeyRemoval(contextOf(c), actorOf(current), factors, c.Param("id"))
	required := problem.Is(err, problem.MFARequired)
	if err != nil && !required {
		return s.passkeyFailure(c, current, err)
	}
	status, complaint := s.complaintOf(c, cmp.Or(err, refusal))
	return s.render(c, status, finalpage.RemovePasskey{
		ID: removal.Passkey.ID, Name: removal.Passkey.Name, Last: removal.Last, Required: required,
		Proof: s.factorProof(c, factors), Error: complaint, Handoff: parameter(c, "handoff"),
	})
}

func (s *server) removePasskeyForm(c echo.Context, current session.Session, form url.Values) error {
	switch removal, err := s.Factors.RemovePasskey(contextOf(c), actorOf(current), c.Param("id"), form.Get("code"), form.Has("spare")); {
	case err == nil && removal.Last:
		return s.factorChanged(c, current, factorsRemoved)
	case err == nil:
		return s.factorChanged(c, current, passkeyRemoved)
	case problem.IsFault(err):
		return err
	default:
		return s.renderRemovePasskey(c, current, err)
	}
}
